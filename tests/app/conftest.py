import shutil

import pytest

from probfat.app.site import create_site
from probfat.cli.commands.app import command_line
from tests.app.pages import HOST, TOKEN, User


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "work").mkdir()
    return tmp_path / "work"


@pytest.fixture
def start_app(folder):
    """Starts the app on the folder, again if need be, and returns a user who has opened its address."""
    sites = []

    def start():
        sites.append(create_site(folder, HOST, TOKEN, command_line))
        sites[-1].config.update(TESTING=True, SERVER_NAME=HOST)
        return User(sites[-1])

    yield start
    for site in sites:
        site.extensions["workspace"].jobs.stop_all()


@pytest.fixture
def user(start_app):
    return start_app()


@pytest.fixture
def saved(folder, fit_path):
    """A stored fit in the folder: AlSi10Mg, as built and machined."""
    return shutil.copy(fit_path("alsi10mg_builds"), folder / "qualified.nc")
