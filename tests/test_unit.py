"""Runs the self-checking C programs of tests/unit, which `make units` builds."""
import pytest

from conftest import BUILD, ROOT, execute, launcher


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("name", sorted(source.stem for source in (ROOT / "tests/unit").glob("*.c")))
def test_unit(name, ranks, tmp_path):
    execute([*launcher(ranks), BUILD / "tests/unit" / name], tmp_path)
