from spdecore.formulas import Scope, parse_formula


def parse(text, dim=1, components=1, name="f", parameters=()):
    """One formula by itself. With no components, it is an initial value."""
    scope = Scope(name if components else "initial", dim, max(components, 1), parameters)
    return parse_formula(text, [text], scope).expression
