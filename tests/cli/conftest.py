import pytest

from bellpoly._cli.reading import Layout, read_losses, read_numbers


@pytest.fixture
def read(tmp_path):
    """Return a function that saves its argument as a file, and reads the values in it."""

    def read(content, losses=False, negative=None, **layout):
        path = tmp_path / "values"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if losses:
            return read_losses(str(path), Layout(**layout), negative).tolist()
        return read_numbers(str(path), Layout(**layout))

    return read
