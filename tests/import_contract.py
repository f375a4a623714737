"""The import-linter contract that keeps every package's modules to itself, at any depth."""

from importlinter import Contract, ContractCheck, output


class EnteredThroughInit(Contract):
    """A module may be imported only from inside the package that directly holds it.

    A package's own modules never import its `__init__`, which would be a cycle. Other top-level
    packages use only polyop's public ones.
    """

    def check(self, graph, verbose):
        wrong = [
            f"{importer} imports {imported}"
            for importer in sorted(graph.modules)
            for imported in sorted(graph.find_modules_directly_imported_by(importer))
            if not may_import(importer, imported)
        ]
        return ContractCheck(kept=not wrong, metadata={"wrong": wrong})

    def render_broken_contract(self, check):
        for line in check.metadata["wrong"]:
            output.print_error(line)


def may_import(importer, imported):
    if importer.startswith(f"{imported}."):
        return False
    parent = imported.rpartition(".")[0]
    return "._" not in imported or f"{importer}.".startswith(f"{parent}.")
