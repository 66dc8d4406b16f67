"""Check that an SBML document is valid and uses only supported features."""

from collections.abc import Iterator
from typing import Any

from .library import libsbml

_HARMLESS_ERROR_IDS = (range(10401, 10405), range(10801, 10805))  # in annotations and notes
_SKIPPED_CHECKS = ("UNITS_CONSISTENCY", "MODELING_PRACTICE", "SBO_CONSISTENCY")
_CORE_PACKAGES = ("", "l3v2extendedmath")


def label(element: Any) -> str:
    """Name an element in a message, by its id or else by its line."""
    return element.getIdAttribute() or element.getId() or f"at line {element.getLine()}"


def errors(document: Any) -> Iterator[str]:
    """Yield a message for each error that libSBML has logged."""
    for error in map(document.getError, range(document.getNumErrors())):
        harmless = any(error.getErrorId() in span for span in _HARMLESS_ERROR_IDS)
        if (error.isError() or error.isFatal()) and not harmless:
            rule, _, rest = error.getMessage().partition("\nReference:")
            cause = " ".join((rest.partition("\n")[2].strip() or rule).split()).rstrip(".")
            yield (
                f"is invalid SBML at line {error.getLine()} ({error.getShortMessage()}): "
                f"{cause[:400]}; correct it, or export the model again."
            )


def inconsistencies(document: Any) -> Iterator[str]:
    """Run libSBML's consistency checks, and yield a message for each error."""
    for check in _SKIPPED_CHECKS:
        document.setConsistencyChecks(getattr(libsbml(), f"LIBSBML_CAT_{check}"), False)
    document.getErrorLog().clearLog()
    document.checkConsistency()
    return errors(document)


def without_dependencies(document: Any) -> Any:
    """Blank all formulas. libSBML's search for cycles takes cubic time, and we do our own."""
    model, library = document.getModel(), libsbml()
    for function in model.getListOfFunctionDefinitions():
        function.setMath(library.parseL3Formula("lambda(x, true)"))
    for assignment in (*model.getListOfRules(), *model.getListOfInitialAssignments()):
        assignment.setMath(library.parseL3Formula("0"))
    for reaction in model.getListOfReactions():
        reaction.getKineticLaw().setMath(library.parseL3Formula("0"))
    document.setConsistencyChecks(library.LIBSBML_CAT_MATHML_CONSISTENCY, False)
    return document


def packages(document: Any) -> dict[str, bool]:
    """Return the declared packages, and whether each changes the meaning of the model."""
    if document.getLevel() < 3:
        return {}
    plugins = map(document.getPlugin, range(document.getNumPlugins()))
    uris = {plugin.getPackageName(): plugin.getURI() for plugin in plugins}
    for index in range(document.getNumUnknownPackages()):
        uris[document.getUnknownPackagePrefix(index)] = document.getUnknownPackageURI(index)
    return {
        package: document.getPackageRequired(uri) and not _is_unused(document, package)
        for package, uri in uris.items()
        if package not in _CORE_PACKAGES
    }


def _is_unused(document: Any, package: str) -> bool:
    """Antimony declares the package comp for every named model, even without submodels."""
    model = document.getModel()
    return package == "comp" and model and not model.getPlugin("comp").getNumSubmodels()


def has_ranked_events(model: Any) -> bool:
    """Whether the events have the priorities n, ..., 2, 1, which is how we export their order."""
    events = list(model.getListOfEvents())
    for rank, event in enumerate(reversed(events), 1):
        priority = event.getPriority().getMath() if event.isSetPriority() else None
        if priority is None or not priority.isNumber() or priority.getValue() != rank:
            return False
    return len(events) > 1


def unsupported(document: Any) -> Iterator[str]:
    return (
        f"{feature} is not supported; {remedy}."
        for feature, remedy in _unsupported_features(document)
    )


def _unsupported_features(document: Any) -> Iterator[tuple[str, str]]:
    """Yield each unsupported feature of the document, with a remedy."""
    if document.getLevel() == 1:
        yield "SBML Level 1", "convert the file to Level 2 or 3"
        return
    for package, required in packages(document).items():
        if required or package == "fbc":
            remedy = "flatten the model" if package == "comp" else "export the model without it"
            yield f"the package {package}", remedy
    if (model := document.getModel()) is None:
        return
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            yield f"the algebraic rule {label(rule)}", "solve it, and write an assignment rule"
        elif rule.isRate():
            yield f"the rate rule for {rule.getVariable()}", "write it as reactions"
    for constraint in model.getListOfConstraints():
        yield f"the constraint {label(constraint)}", "remove it"
    for owner in (model, *model.getListOfSpecies()):
        if owner.isSetConversionFactor():
            yield f"the conversion factor of {label(owner)}", "put it into the stoichiometry"
    ranked = has_ranked_events(model)
    changed = {rule.getVariable() for rule in model.getListOfRules()}
    for event in model.getListOfEvents():
        changed |= {assignment.getVariable() for assignment in event.getListOfEventAssignments()}
        if event.isSetPriority() and not ranked:
            yield f"the priority of the event {label(event)}", "remove it"
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            yield f"the fast reaction {label(reaction)}", "remove the attribute, and use high rates"
        for reference in (*reaction.getListOfReactants(), *reaction.getListOfProducts()):
            is_assigned = reference.isSetId() and reference.getId() in changed
            if reference.isSetStoichiometryMath() or is_assigned:
                what = f"the variable stoichiometry of {reference.getSpecies()}"
                yield f"{what} in the reaction {label(reaction)}", "give a whole number"
