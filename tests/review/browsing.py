"""Using the review page as a person would."""

from playwright.sync_api import expect

from rdfmatch import read_alignment


def idle(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def visit(page, url):
    page.goto(url)
    idle(page)


def press(page, key):
    page.keyboard.press(key)
    idle(page)


def shown(page):
    return tuple(page.locator(".iri").all_inner_texts())


def find(page, text, button=".line"):
    page.keyboard.press("/")
    page.keyboard.insert_text(text)
    page.locator(f"#hits {button}").first.click()
    idle(page)


def exported(page, name, folder):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return read_alignment(path)
