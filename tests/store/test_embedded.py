import shutil
import stat
from pathlib import Path

import psutil
import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from app.settings import SetupError
from app.store.embedded import EmbeddedServer
from tests.harness import bridge, detail, until


def postmaster(data_dir):
    return psutil.Process(int((data_dir / "postgresql/postmaster.pid").read_text().split()[0]))


def ask(server, query):
    with psycopg.connect(server.url, autocommit=True) as connection:
        return connection.execute(query).fetchone()[0]


@pytest.mark.parametrize("name", ["with a space", 'Brücke\'s "$HOME" 50%', "long" * 40])
def test_it_is_private_and_loosens_nothing_whatever_the_folder(tmp_path, name):
    home = tmp_path / "home"
    home.mkdir(mode=0o700)
    with EmbeddedServer(home / name) as server:
        assert ask(server, "SHOW listen_addresses") == ""
        assert postmaster(home / name).uids().real != 0
        sockets = Path(conninfo_to_dict(server.url)["host"])
        assert {stat.S_IMODE(path.stat().st_mode) for path in (sockets, home, home / name)} == {0o700}
    assert not server.is_running()
    assert not sockets.exists()


def test_the_last_to_leave_stops_it_and_a_copy_is_its_own_server(tmp_path):
    with EmbeddedServer(tmp_path / "data") as first:
        with EmbeddedServer(tmp_path / "data") as second:
            assert second.url == first.url
        ask(first, "SELECT 1 FROM pg_switch_wal()")
        shutil.copytree(tmp_path / "data", tmp_path / "copy")
        with EmbeddedServer(tmp_path / "copy") as copy:
            assert copy.url != first.url
            assert postmaster(tmp_path / "copy") != postmaster(tmp_path / "data")
        assert ask(first, "SELECT 1") == 1
    assert not first.is_running()


def test_another_major_version_is_refused_untouched(tmp_path):
    (tmp_path / "postgresql").mkdir()
    (tmp_path / "postgresql/PG_VERSION").write_text("16\n")
    with pytest.raises(SetupError, match="PostgreSQL 16"), EmbeddedServer(tmp_path):
        pass
    assert [path.name for path in (tmp_path / "postgresql").iterdir()] == ["PG_VERSION"]


def test_the_ranking_is_the_same_after_any_kind_of_restart(spawn, tmp_path):
    data_dir = tmp_path / "my data"

    def serve(workers=0):
        return spawn("serve", "--data-dir", data_dir, "--workers", workers).ready()

    server = serve(workers=1)
    assert {c.laddr.ip for c in psutil.Process(server.popen.pid).net_connections() if c.status == "LISTEN"} == {
        "127.0.0.1"
    }
    server.api.load(bridge("a", {str(n): detail(20 + n) for n in range(5)}))
    server.api.evaluate_all()
    ranking = server.api.all("/v1/ranking")
    assert server.stop() == 0
    assert not (data_dir / "postgresql/postmaster.pid").exists()

    server = serve()
    assert server.api.all("/v1/ranking") == ranking
    survivor = postmaster(data_dir)
    server.kill()

    server = serve()
    assert (server.api.all("/v1/ranking"), postmaster(data_dir)) == (ranking, survivor)
    server.kill()
    survivor.kill()

    server = serve()
    assert server.api.all("/v1/ranking") == ranking
    postmaster(data_dir).kill()  # while it is being served
    server.says("restarting the embedded database")
    assert until(lambda: server.api.get("/v1/ranking").json().get("items")) == ranking
