"""The secrets by which a browser finds its work again.

They are 128 random bits each, lie in the browser's own storage, and travel only inside the websocket. So they are in no
address, cookie or proxy's log.
"""

import re

import streamlit as st
from streamlit.components.v2 import component

from pages.ui.store import Keys

STATE = "browser_keys"
_SECRET = re.compile("[0-9a-f]{32}")
_SCRIPT = """
const MOST_EARLIER = 5;

function secret() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function rememberTabs(tabs) {
  try {
    sessionStorage.setItem("pswbpp.tabs", tabs.slice(0, MOST_EARLIER).join(" "));
  } catch {}
}

function arrive() {
  const keys = { browser: secret(), tab: secret(), earlier: [] };
  try {
    const stored = localStorage.getItem("pswbpp.browser");
    if (/^[0-9a-f]{32}$/.test(stored)) keys.browser = stored;
    localStorage.setItem("pswbpp.browser", keys.browser);
    keys.earlier = sessionStorage.getItem("pswbpp.tabs")?.split(" ") ?? [];
  } catch {} // With storage blocked, work still outlives a lost connection.
  // The earlier keys stay until the server has answered, in case of a second reload before then.
  rememberTabs([keys.tab, ...keys.earlier]);
  return keys;
}

export default function ({ data, setStateValue }) {
  window.pswbppKeys ??= arrive();
  if (data.received) {
    window.pswbppKeys.earlier = [window.pswbppKeys.tab];
    rememberTabs([window.pswbppKeys.tab]);
  } else {
    setStateValue("keys", { ...window.pswbppKeys });
  }
}
"""


def exchange(*, received: bool) -> object:
    """Draws the unseen element that sends the keys, and returns what it has sent so far."""
    element = component("pswbpp_keys", js=_SCRIPT)
    return element(key=STATE, data={"received": received}, on_keys_change=lambda: None).get("keys")


def read(sent: object) -> Keys | None:
    """None unless the browser's and the tab's key are both well formed."""
    if not isinstance(sent, dict) or not (_is_secret(sent.get("browser")) and _is_secret(sent.get("tab"))):
        return None
    earlier = sent.get("earlier")
    return Keys(sent["browser"], sent["tab"], tuple(filter(_is_secret, earlier)) if isinstance(earlier, list) else ())


def in_browser() -> bool:
    """False under Streamlit's test harness, where nothing would answer."""
    return st.context.url is not None


def _is_secret(value: object) -> bool:
    return isinstance(value, str) and _SECRET.fullmatch(value) is not None
