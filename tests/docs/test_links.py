import re
from urllib.parse import unquote, urlsplit

from tests.docs.pages import PAGES, ROOT, for_each, prose


def links(page):
    """The file and the anchor of each link or image that stays within the project."""
    text = re.sub(r"`[^`]*`", "", prose(page))
    for target in map(urlsplit, re.findall(r"\]\(([^)\s]+)", text)):
        if not target.scheme:
            yield (page.parent / unquote(target.path)).resolve() if target.path else page, target.fragment


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@for_each(PAGES)
def test_links_lead_to_files_and_headings_that_exist(page):
    for path, anchor in links(page):
        assert path.exists() and path.is_relative_to(ROOT), path
        assert not anchor or anchor in anchors(path), (path, anchor)


def test_the_readme_links_to_every_page():
    readme, *others = PAGES
    assert set(others) - {path for path, _ in links(readme)} == set()
