import doctest
import re
import shutil
import subprocess
import sys

import pytest


@pytest.mark.filterwarnings("ignore::earlystop.NoteWarning")
def test_the_examples_print_what_is_shown(root, tmp_path, monkeypatch):
    page = root / "docs/from-python.md"
    blocks = re.findall(
        r"^```pycon\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )
    shutil.copytree(root / "examples/data", tmp_path / "examples/data")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page.name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(examples)
    assert attempted > 20 and not failed


def test_only_the_regressors_and_the_plot_need_more_than_is_required():
    program = """
import sys
sys.modules.update(sklearn=None, matplotlib=None, typing_extensions=None)
import earlystop, earlystop.paper
for call in (earlystop.solve([[2]], [4]).plot, lambda: __import__("earlystop.sklearn")):
    try:
        call()
    except ImportError as error:
        print(error)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert re.findall(r"needs ([\w-]+)", printed) == ["matplotlib", "scikit-learn"]
