"""The app behind nginx on loopback, with the very configuration that docs/deployment.md gives."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests import examples
from tests.browser.conftest import free_port, new_profile, wait_until
from tests.browser.driver import App

DOC = Path(__file__).parents[2] / "docs" / "deployment.md"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
LOGIN = {"username": "statistician", "password": "made-up"}

pytestmark = pytest.mark.skipif(not (NGINX and shutil.which("openssl")), reason="It needs nginx and openssl.")


@pytest.fixture
def proxy(server, tmp_path):
    port = free_port()
    site = re.search(r"```nginx\n(.*?)```", DOC.read_text(encoding="utf-8"), re.DOTALL)[1]
    for old, new in (
        ("listen 443", f"listen 127.0.0.1:{port}"),
        (":8501", f":{server.port}"),
        ("/etc/nginx", tmp_path),
    ):
        assert old in site
        site = site.replace(old, str(new))
    folders = " ".join(f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; events {{}} "
        f"http {{ access_log {tmp_path}/access.log; {folders} {site} }}"
    )
    (tmp_path / "pswbpp.htpasswd").write_text("{username}:{{PLAIN}}{password}\n".format(**LOGIN))
    certificate = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -keyout pswbpp.key -out pswbpp.crt"
    subprocess.run(certificate.split(), cwd=tmp_path, check=True, capture_output=True)
    process = subprocess.Popen([NGINX, "-e", tmp_path / "error.log", "-c", tmp_path / "nginx.conf"])
    try:
        wait_until((tmp_path / "pid").exists)
        yield f"https://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


def test_work_is_uploaded_kept_and_downloaded_behind_the_proxy(browser, server, proxy, tmp_path):
    trial, external = examples.frames("scenario1")
    files = examples.write(tmp_path, trial=trial, external=external.assign(remark="x" * 1100))
    assert files[1].stat().st_size > 1024**2  # the size above which uploads would go to the disk
    with new_profile(browser, ignore_https_errors=True, http_credentials=LOGIN) as profile:
        app = App(profile.new_page()).open(proxy)
        app.upload_cohorts(*files)
        app.go("Results")
        app.reload()
        result = json.loads(app.download("Result as JSON", tmp_path).read_text())
        keys = app.page.evaluate("[localStorage['pswbpp.browser'], sessionStorage['pswbpp.tabs']]")
    assert result["effect"] == pytest.approx(examples.result("scenario1").to_dict()["effect"])
    assert not server.has_spooled
    assert "temporary file" not in (tmp_path / "error.log").read_text()
    log = (tmp_path / "access.log").read_text()
    assert "upload_file" in log
    assert not any(key in log for key in keys)
    with new_profile(browser, ignore_https_errors=True) as stranger:
        assert stranger.request.get(f"{proxy}/results").status == 401
