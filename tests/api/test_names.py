import pkgutil
import re
import subprocess
import sys

import datapoor
from tests.archive import ROOT


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, datapoor; print([name for name in ('numpy', 'pandas', 'lark') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"


def test_every_public_name_loads_and_none_hides_a_submodule():
    assert all(getattr(datapoor, name) is not None for name in dir(datapoor))
    assert {module.name for module in pkgutil.iter_modules(datapoor.__path__)} & set(datapoor.__all__) == {"plots"}
    assert not hasattr(datapoor, "absent")


def test_the_manual_lists_the_public_names():
    table = (ROOT / "docs" / "api.md").read_text("utf-8").partition("## Public names")[2].partition("\nIn ")[0]
    assert set(re.findall(r"`(\w+)`", table)) == {"datapoor", *datapoor.__all__}
