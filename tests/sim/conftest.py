import pytest
from flights import SHORT, Flight


@pytest.fixture(scope="session")
def fly(tango, tmp_path_factory):
    """Fly a scenario's text, once for each set of flags."""
    flown = {}

    def once(*flags, text=SHORT, report=False):
        key = (flags, text, report)
        if key not in flown:
            folder = tmp_path_factory.mktemp("flight")
            (folder / "short.yaml").write_text(text)
            quiet = () if report else ("--no-report",)
            flown[key] = Flight(tango, folder / "short.yaml", folder / "out", *flags, *quiet)
        return flown[key]

    return once
