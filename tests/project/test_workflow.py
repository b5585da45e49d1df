"""The GitHub Actions workflow, as far as it can be checked without running it."""

import re
import shutil
import subprocess
import sysconfig

from support.environment import ROOT, tool

WORKFLOW = ROOT / ".github/workflows/tests.yml"


def lint(path):
    program = shutil.which("actionlint", path=sysconfig.get_path("scripts")) or tool("actionlint")
    return subprocess.run([program, path], capture_output=True, text=True, timeout=60)


def test_actionlint_passes_it_and_finds_a_mistake_made_on_purpose(write):
    result = lint(WORKFLOW)
    assert result.returncode == 0, result.stdout + result.stderr
    broken = WORKFLOW.read_text().replace("matrix.system", "matrix.sytsem")
    result = lint(write("broken.yml", broken))
    assert result.returncode == 1 and "sytsem" in result.stdout


def test_the_test_files_that_it_names_exist():
    names = re.findall(r"tests/\S+\.py", WORKFLOW.read_text())
    assert names and [name for name in names if not (ROOT / name).is_file()] == []
