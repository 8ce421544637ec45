"""Extensions for Griffe, which collects the docstrings for the reference."""

import ast
import re

import griffe

ENTRY = re.compile(r"\nmodulus, log, return_sign, rtol, workers\n.*")
LINK = "It takes the [shared keywords](guide.md#keywords).\n\n"


class PublicNames(griffe.Extension):
    """Points each public name to its definition, which the package imports only on first use."""

    def on_package(self, *, pkg, **_):
        for module, names in ast.literal_eval(str(pkg["_MODULES"].value)).items():
            for name in names:
                pkg.set_member(name, griffe.Alias(name, pkg[module][name]))


class SharedKeywords(griffe.Extension):
    """Replaces the entry for the shared keywords in a docstring by a link.

    Griffe would give all five keywords the type and the default of the first.
    """

    def on_function_instance(self, *, func, **_):
        if func.docstring and ENTRY.search(text := func.docstring.value):
            func.docstring.value = ENTRY.sub("", text).replace(
                "Parameters\n", LINK + "Parameters\n"
            )
