"""Kinds of contract that import-linter lacks. pyproject.toml applies them."""

import ast
import graphlib
from pathlib import Path

from importlinter import Contract, ContractCheck, fields, output

import spdecore


class _Faults(Contract):
    def check(self, graph, verbose):
        faults = sorted(self.faults(graph))
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault, bold=False)


class PublicInterfaces(_Faults):
    """From outside a subpackage, every import reads `from package.subpackage import ...`."""

    package = fields.StringField()

    def faults(self, graph):
        for child in graph.find_children(self.package):
            inside = graph.find_descendants(child)
            for module in inside:
                for importer in graph.find_modules_that_directly_import(module) - inside - {child}:
                    for line in graph.get_import_details(importer=importer, imported=module):
                        if not line["line_contents"].startswith(f"from {child} import "):
                            yield f"{importer}:{line['line_number']}: import this from {child}"


class InternalNames(_Faults):
    """Beyond `spdecore.__all__`, the dashboard imports exactly the `names` from spdecore."""

    names = fields.SetField(subfield=fields.StringField())

    def faults(self, graph):
        used = set()
        for path in (Path(__file__).parents[1] / "dashboard").rglob("*.py"):
            for line, name in _internal_imports(path):
                used.add(name)
                if name not in self.names:
                    yield f"{path}:{line}: {name} is neither public nor listed in pyproject.toml"
        for name in self.names - used:
            yield f"{name} is no longer used: remove it from the list in pyproject.toml"


def _internal_imports(path):
    """Each line number and name, without "spdecore.". A plain `import` counts as a name too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        else:
            continue
        for name in names:
            if name.split(".")[0] == "spdecore" and name.split(".")[-1] not in spdecore.__all__:
                yield node.lineno, name.removeprefix("spdecore.")


class NoCycles(_Faults):
    """No module imports itself through others, not even lazily or for its annotations."""

    def faults(self, graph):
        imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
        try:
            graphlib.TopologicalSorter(imports).prepare()
        except graphlib.CycleError as cycle:
            yield " -> ".join(reversed(cycle.args[1]))
