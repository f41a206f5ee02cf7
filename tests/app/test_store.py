"""The rules for kept work, on a clock that the test sets."""

import numpy as np
import pytest

from pages.ui import keys
from pages.ui.examples import EXAMPLES
from pages.ui.memory import footprint
from pages.ui.store import Keys, Loss, Store
from pswbpp_core import InputError
from pswbpp_core.cli.keeping import Keeping

MEGABYTE = 10**6


class Connection:
    is_open, emptied = True, False

    def empty(self):
        self.emptied = True


class Server:
    def __init__(self):
        self.now = 0
        self.store = Store(100, 10 * MEGABYTE, lambda: self.now)

    def visit(self, browser, tab, *earlier, megabytes=0):
        self.now += 1
        work = self.store.claim(Keys(browser, tab, earlier), Connection(), reconnected=False)
        if megabytes:
            work.things["file"], work.about = bytearray(megabytes * MEGABYTE), "a file"
        self.store.sweep()
        return work


def test_past_the_cap_the_longest_idle_goes_first_and_its_owner_is_told():
    server = Server()
    ann, bob = server.visit("ann", "1", megabytes=4), server.visit("bob", "1", megabytes=4)
    server.now += 1
    server.store.use(ann)
    cat = server.visit("cat", "1", megabytes=4)
    assert [server.store.holds(work) for work in (ann, bob, cat)] == [True, False, True]
    assert bob.connection.emptied
    assert server.visit("bob", "2", "1").loss is Loss.CROWDED_OUT


def test_work_above_the_cap_displaces_nobody_and_ends_with_its_connection():
    server = Server()
    small, huge = server.visit("ann", "1", megabytes=4), server.visit("bob", "1", megabytes=11)
    assert server.store.holds(small)
    assert server.store.holds(huge)
    huge.connection.is_open = False
    server.store.sweep()
    assert server.visit("bob", "2", "1").loss is Loss.TOO_LARGE


def test_the_reason_for_a_loss_waits_for_the_owner_however_long():
    server = Server()
    server.visit("ann", "1", megabytes=1)
    for _ in range(3):  # a tab that was left open asks again after each idle time
        server.now += 101
        assert server.visit("ann", "1").loss is Loss.EXPIRED


def test_clearing_takes_the_browsers_closed_tabs_and_no_open_one():
    server = Server()
    here, beside, closed = (server.visit("ann", tab, megabytes=1) for tab in "123")
    stranger = server.visit("bob", "1", megabytes=1)
    closed.connection.is_open = stranger.connection.is_open = False
    server.store.clear(here)
    assert [bool(work.things) for work in (here, beside, closed, stranger)] == [False, True, False, True]


@pytest.mark.parametrize("sent", [None, "a" * 32, {"browser": "", "tab": "a" * 32}, {"browser": "a" * 32, "tab": 1}])
def test_a_malformed_key_leads_nowhere(sent):
    assert keys.read(sent) is None


def test_the_size_counts_what_is_shared_once_and_grows_with_the_analysis():
    values = np.zeros(MEGABYTE // 8)
    assert footprint([values, values[1:], {"again": values}]).bytes == pytest.approx(MEGABYTE, rel=0.01)
    space = EXAMPLES[0].open()
    files = footprint(space).bytes
    assert files > sum(len(upload.content) for upload in space.uploads if upload)
    space.snapshot().result()
    assert footprint(space).bytes > 2 * files


@pytest.mark.parametrize("text", ["-1", "soon", "nan", "inf"])
def test_a_bad_limit_is_refused_by_name(monkeypatch, text):
    monkeypatch.setenv("PSWBPP_KEEP_HOURS", text)
    with pytest.raises(InputError, match="PSWBPP_KEEP_HOURS must be a number"):
        Keeping.from_environment()
