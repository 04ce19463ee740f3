"""Opening a page as a user does."""

from urllib.parse import unquote

# Half of the last digit shown, and half a step of 16 bits at 65 µV.
ROUNDING_UV = 0.006


def open_page(browser, path, width=1280):
    """The page, after checking that it has no error, no request, no dead link and nothing too wide."""
    page, problems = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on(
        "request",
        lambda request: request.url.startswith("data:") or request.url == path.as_uri() or problems.append(request.url),
    )
    page.goto(path.as_uri())
    assert problems == []
    for link in page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))"):
        file, _, anchor = link.partition("#")
        if not file:
            assert page.locator(f'[id="{anchor}"]').count() == 1, link
            continue
        target = path.parent / unquote(file)
        assert target.is_file(), link
        if anchor:
            assert f'id="{anchor}"' in target.read_text(encoding="utf-8"), link
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def read_shown(explorer):
    """The waves' values, and then the time."""
    texts = explorer.locator("output").all_inner_texts()
    return [float(text.replace("−", "-").split()[-2]) for text in texts]
