"""Who gets in, and which files can be reached."""

import io
import shutil

import h5py
import pytest

from probfat.app.folder import Folder, safe_name
from probfat.app.references import checked_file, with_checked_files
from probfat.errors import InputError
from tests.app.pages import HOST, TABLE, TOKEN


@pytest.fixture
def outside(tmp_path):
    (tmp_path / "other.csv").write_text(TABLE)
    return tmp_path / "other.csv"


@pytest.mark.parametrize("address", ["/", "/?token=wrong", "/?token=é", "/static/app.css", "/jobs/1", "/nothing"])
def test_a_request_without_the_token_is_refused(user, address):
    response = user.site.test_client().get(address)
    assert response.status_code == 403 and "Set-Cookie" not in response.headers


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "localhost:8123"},
        {"Host": "127.0.0.1:8124"},
        {"Origin": "http://127.0.0.1:8124"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_token(user, folder, headers):
    response = user.client.post(f"/?token={TOKEN}", data={"cells": TABLE}, headers=headers)
    assert response.status_code == 403 and not list(folder.iterdir())
    assert user.client.post("/", data={"cells": TABLE}, headers={"Origin": f"http://{HOST}"}).status_code == 303


def test_the_cookie_does_not_admit_a_page_from_another_port(user):
    assert user.client.get("/", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
    response = user.client.get("/", headers={"Sec-Fetch-Site": "same-origin"})
    assert response.status_code == 200
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]


def test_an_upload_past_the_limit_is_refused_and_the_limit_is_stated(user, folder):
    assert "Up to 200 MB" in user.open("/").text
    user.site.config["MAX_CONTENT_LENGTH"] = 1000
    page = user.add({"tests.csv": TABLE * 20})
    assert page.status == 413 and "200 MB" in page.text and not list(folder.iterdir())


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../tests.csv", "tests.csv"),
        ("C:\\lab\\Prüfung (2).xlsx", "Prüfung (2).xlsx"),
        ("a&b%PATH%.csv", "a_b_PATH_.csv"),
        ("nul.csv", "_nul.csv"),
        ("-o.csv", "o.csv"),
        ("..", "file"),
    ],
)
def test_names_of_uploads_are_safe_on_windows_and_in_a_shell(given, kept):
    assert safe_name(given) == kept


def test_labels_and_names_stay_text(user, folder):
    markup = "<i x='1'>\"`sheet=1`"
    header, *rows = TABLE.splitlines()
    table = "\n".join([f"{header},condition,{markup}", *(f"{row},{markup},{markup}" for row in rows)])
    (folder / "<u>.csv").write_text(table)
    for page in (user.open("/"), user.open("/tests/<u>.csv"), user.open("/tests/<u>.csv", where={markup: markup})):
        assert "<u>.csv" in page.text and not {"i", "u"} & page.tags


@pytest.mark.parametrize("option", ["table", "surfaces", "size_prior", "screening", "earlier"])
@pytest.mark.parametrize("named", ["../other.csv", "../*.csv", "{outside}"])
def test_a_spec_cannot_name_a_file_outside_the_folder(user, outside, option, named):
    options = {"table": "tests.csv", option: named.format(outside=outside.as_posix())}
    spec = "\n".join(f'{name} = "{value}"' for name, value in options.items())
    page = user.add({"tests.csv": TABLE, "model.toml": spec})
    assert page.status == 400 and "outside the app's folder" in page.text


def test_nor_can_a_link_a_wildcard_or_an_address(user, folder, outside):
    (folder / "link.csv").symlink_to(outside)
    (folder / "up").symlink_to(outside.parent)
    (folder / "tests.csv").write_text(TABLE)
    assert "link.csv" not in user.open("/").text
    for address in ("/tests/link.csv", "/tests/up/other.csv", "/tests/..%2Fother.csv", "/fit/link.csv"):
        assert "outside the app's folder" in user.open(address).text
    assert "outside the app's folder" in user.open("/tests/tests.csv", table="../other.csv").text
    for pattern in ("l*.csv", "*/other.csv"):
        with pytest.raises(InputError, match="outside"):
            with_checked_files(Folder(folder), {"earlier": [pattern]})
    assert with_checked_files(Folder(folder), {"earlier": "t*.csv"}) == {"earlier": [folder / "tests.csv"]}


@pytest.mark.parametrize(
    ("name", "naming", "text"),
    [
        ("mesh.xdmf", "mesh.xdmf", '<Xdmf><DataItem Format="HDF"> {}:/data </DataItem></Xdmf>'),
        ("mesh.pvtu", "mesh.pvtu", '<VTKFile><Piece Source="{}"/></VTKFile>'),
        ("mesh.frd", "mesh.inp", "*HEADING\n *include, input = {}\n"),
    ],
)
def test_a_mesh_cannot_name_a_file_outside_the_folder(folder, outside, name, naming, text):
    (folder / name).touch()
    (folder / naming).write_text(text.format("beside.dat"))
    assert checked_file(Folder(folder), name) == folder / name
    (folder / naming).write_text(text.format("../other.csv"))
    with pytest.raises(InputError, match="outside"):
        checked_file(Folder(folder), name)


@pytest.mark.parametrize("kind", ["link", "storage"])
def test_a_saved_fit_cannot_keep_its_data_elsewhere(user, folder, saved, outside, kind):
    with h5py.File(shutil.copy(saved, folder / "linked.nc"), "a") as file:
        if kind == "link":
            file["more"] = h5py.ExternalLink(str(outside), "/")
        else:
            file.create_dataset("more", (4,), "u1", external=[(str(outside), 0, 4)])
    assert "keeps data in other files" in user.open("/allowables/linked.nc").text


def test_an_address_cannot_ask_for_a_file_to_be_written(user, folder, saved):
    page = user.open("/part/qualified.nc", load=100, risk="risk.csv")
    assert page.status == 400 and not user.jobs.having("running")


def test_no_file_is_replaced_and_files_that_come_together_stay_together(folder):
    def keep(**files):
        return Folder(folder).keep({name.replace("_", "."): io.BytesIO(data) for name, data in files.items()})

    assert [keep(a_csv=data) for data in (b"1", b"2", b"1")] == [["a.csv"], ["a-2.csv"], ["a.csv"]]
    assert keep(m_xdmf=b"names m.h5", m_h5=b"old") == ["m.xdmf", "m.h5"]
    assert keep(m_xdmf=b"names m.h5", m_h5=b"new") == ["m/m.xdmf", "m/m.h5"]
    contents = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.[ch]*")}
    assert contents == {"a.csv": b"1", "a-2.csv": b"2", "m.h5": b"old", "m/m.h5": b"new"}
