"""The paper's figures by name. Each function takes `Simulations` and returns a figure."""

from . import correlations, mutants, precision, switch, titration

FIGURES = {
    "2": titration.figure_2,
    "3": switch.figure_3,
    "4": correlations.figure_4,
    "5": precision.figure_5,
    "S1": titration.figure_s1,
    "S2": titration.figure_s2,
    "S3": titration.figure_s3,
    "S4": correlations.figure_s4,
    "S5": switch.figure_s5,
    "S6": switch.figure_s6,
    "S7": switch.figure_s7,
    "S8": switch.figure_s8,
    "S9": switch.figure_s9,
    "S10": switch.figure_s10,
    "S11": correlations.figure_s11,
    "S12": correlations.figure_s12,
    "S13": precision.figure_s13,
    "S14": precision.figure_s14,
    "S15": mutants.figure_s15,
    "S16": mutants.figure_s16,
    "S17": mutants.figure_s17,
    "S18": correlations.figure_s18,
    "S19": correlations.figure_s19,
    "S20": precision.figure_s20,
    "size": correlations.figure_size,
}
