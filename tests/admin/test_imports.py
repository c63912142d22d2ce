import ast
from pathlib import Path

import edge.admin

ALLOWED = (
    *("edge.admin", "edge.config", "edge.drivers"),
    *("edge.__version__", "edge.clock", "edge.errors"),  # these belong to no folder
    "edge.control.values.OFF",  # the command that a stimulator's driver takes
    "edge.voice.check",  # `doctor` tries the voice
    "edge.storage.atomic",  # boot settings must outlive a power cut as profiles do
)


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + alias.name for alias in node.names)


def test_setting_a_pi_up_builds_on_the_config_and_the_drivers():
    files = [path for path in Path(edge.admin.__file__).parent.rglob("*.py") if path.parent.name != "card"]
    names = {name for path in files for name in imported(path) if name.startswith("edge.")}
    assert "edge.config.schema.Config" in names
    assert [name for name in names if not name.startswith(ALLOWED)] == []
