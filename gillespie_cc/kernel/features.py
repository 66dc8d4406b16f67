"""The parts of the kernel that are compiled only for a model that uses them."""

from ..compiler.jit import Feature

DELAYS = Feature(lambda model: model.delay_count > 0)
EVENTS = Feature(lambda model: model.event_count > 0)
GENES = Feature(lambda model: model.gene_count > 0)
LANGEVIN = Feature(lambda model: model.has_langevin)
PULSES = Feature(lambda model: model.pulsed_rates)
SWITCHES = Feature(lambda model: model.has_switches or model.signed_rates)
STOCHASTIC_VARIABLES = Feature(lambda model: model.has_cubics)
