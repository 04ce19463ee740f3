"""The Python API and what it returns, from the signatures and docstrings."""

import ast
import inspect
import re
import textwrap
from functools import cached_property

import bids_core
from bids_core.notices import Notice
from bids_core.run.request import InclusionStatus, Outcome
from tools.reference.markdown import escape, format_table, join_page

RETURNED = (Outcome, InclusionStatus, Notice)
"""Classes that a user meets within what is returned, and does not import."""
INTERNAL = {
    "ComponentResults": {"results", "locate", "provenance", "group", "design", "list_groups", "list_designs"},
    "MixedModelFit": {"matrices", "optimum"},
    "Outcome": {"with_notices", "is_one_of_several_tasks"},
    "InclusionStatus": {"of", "standing"},
    "Notice": {"reveals_effect", "doubts_inclusion", "text_without_tag", "entry"},
}
"""Members that only the package itself uses. Any other member that lacks an underscore is listed."""

_INTRODUCTION = """\
Import these from `bids_core`; all else in the package may change. `bids_core.__version__` is its version.
[Use Python](../how-to/use-python.md) has examples. A `Component` is a frozen object with the
[settings](settings.md) as attributes, such as `component.epochs.window_ms`."""
_SECTION_TITLE = re.compile(r"^(\w+)\n-{3,}\n", re.MULTILINE)
_LINE_WIDTH = 88


def write_page():
    public = [getattr(bids_core, name) for name in bids_core.__all__ if name != "__version__"]
    blocks = [_INTRODUCTION, "## Functions"]
    for function in filter(inspect.isfunction, public):
        blocks += _write_function(function, f"### `{function.__name__}`")
    blocks.append("## Classes")
    for cls in [*filter(inspect.isclass, public), *RETURNED]:
        blocks += _write_class(cls)
    return join_page("Python API", "the docstrings", blocks)


def list_members(cls):
    """By name: each public method, or the docstring of each attribute and property. Also those that it inherits."""
    members = {}
    for base in reversed(cls.__mro__):
        if not base.__module__.startswith("bids_core"):
            continue
        members |= _read_attribute_docstrings(base)
        for name, member in vars(base).items():
            if isinstance(member, property | cached_property):
                members[name] = inspect.getdoc(member) or ""
            elif inspect.isfunction(member):
                members[name] = member
    hidden = INTERNAL.get(cls.__name__, set())
    return {name: member for name, member in members.items() if not name.startswith("_") and name not in hidden}


def _read_attribute_docstrings(cls):
    """Python does not keep the text under an attribute, so it is read from the source."""
    statements = ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0].body
    docstrings = {}
    for statement, following in zip(statements, [*statements[1:], None], strict=True):
        if isinstance(statement, ast.AnnAssign | ast.Assign):
            target = statement.target if isinstance(statement, ast.AnnAssign) else statement.targets[0]
            has_text = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            docstrings[target.id] = following.value.value if has_text else ""
    return docstrings


def _write_class(cls):
    members = list_members(cls)
    attributes = [(f"`{name}`", escape(text)) for name, text in members.items() if isinstance(text, str)]
    blocks = [f"### `{cls.__name__}`", *_write_docstring(cls), format_table(("Attribute", "Meaning"), attributes)]
    for name, method in members.items():
        if inspect.isfunction(method):
            blocks += _write_function(method, f"#### `{cls.__name__}.{name}`")
    return blocks


def _write_function(function, heading):
    return [heading, f"```python\n{_format_signature(function)}\n```", *_write_docstring(function)]


def _format_signature(function):
    """Without the annotations, whose text differs between versions of Python."""
    signature = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    text = function.__name__ + str(inspect.Signature(parameters)).replace("'", '"')
    return textwrap.fill(text, _LINE_WIDTH, subsequent_indent="    ")


def _write_docstring(documented):
    """From NumPy's form."""
    summary, *sections = _SECTION_TITLE.split(inspect.getdoc(documented))
    blocks = [escape(summary.strip())]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            code = re.sub(r"^(>>>|\.\.\.) ", "", body.strip(), flags=re.MULTILINE)
            blocks.append(f"```python\n{code}\n```")
            continue
        rows = []
        for term, text in re.findall(r"^(\S.*)\n((?: +.*\n?)*)", body, re.MULTILINE):
            names, _, kind = term.partition(" : ")
            rows.append((f"{', '.join(f'`{name}`' for name in names.split(', '))} {kind}", escape(text)))
        blocks.append(format_table((title, "Meaning"), rows))
    return blocks
