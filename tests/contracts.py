"""Two kinds of contract that import-linter lacks. pyproject.toml applies them."""

import graphlib

from importlinter import Contract, ContractCheck, fields, output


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


class NoCycles(_Faults):
    """No module imports itself through others, not even lazily or for its annotations."""

    def faults(self, graph):
        imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
        try:
            graphlib.TopologicalSorter(imports).prepare()
        except graphlib.CycleError as cycle:
            yield " -> ".join(reversed(cycle.args[1]))
