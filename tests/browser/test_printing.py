"""The report on paper."""

from pswbpp_core import report
from tests import examples

# Each word that the browser draws on more than one line. A break after a hyphen or a slash splits no word.
SPLIT_WORDS = r"""() => {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = document.createRange();
  const split = [];
  while (walker.nextNode()) {
    if (walker.currentNode.parentElement.closest("script, svg")) continue;
    for (const word of walker.currentNode.data.matchAll(/[\p{L}\d_]+/gu)) {
      range.setStart(walker.currentNode, word.index);
      range.setEnd(walker.currentNode, word.index + word[0].length);
      if (new Set([...range.getClientRects()].map(box => box.top)).size > 1) split.push(word[0]);
    }
  }
  return split;
}"""


def test_long_names_split_no_word_and_stay_on_the_page(visit, tmp_path):
    name = "Intercontinental electroencephalography collaboration"
    texts = {"title": f"{name} and its extension", "labels": {"sbp_change": name, "age": name}}
    result = examples.result("sources", external=[{"name": name}, {"name": f"Another {name}"}], **texts)
    report(result, tmp_path / "report.html")
    page = visit((tmp_path / "report.html").as_uri()).page
    page.emulate_media(media="print")
    assert page.evaluate(SPLIT_WORDS) == []
    # A4 inside the margins is 182 by 265 mm, at 96 pixels to the inch.
    assert page.evaluate("document.body.scrollWidth") < 182 / 25.4 * 96
    assert page.locator("header").bounding_box()["height"] < 265 / 25.4 * 96
