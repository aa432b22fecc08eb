"""What a person can do and see on the explorer page."""

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

#: Notes on each canvas the texts that have been written there since it was last cleared.
RECORD_TEXTS = """
const { fillText, setTransform } = CanvasRenderingContext2D.prototype;
Object.assign(CanvasRenderingContext2D.prototype, {
  setTransform(...given) { this.canvas.texts = []; setTransform.apply(this, given); },
  fillText(...given) { this.canvas.texts.push(given[0]); fillText.apply(this, given); },
});
"""


class Reader:
    def __init__(self, browser, folder):
        self.browser, self.folder = browser, folder
        self.downloads = folder / "downloads"
        behaviour = {"behavior": "allow", "downloadPath": str(self.downloads)}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
        browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": RECORD_TEXTS})

    def open(self, name="page.html"):
        self.browser.get((self.folder / name).as_uri())
        self.rest()

    def wait(self, condition):
        return WebDriverWait(self.browser, 60, 0.02).until(lambda _: condition())

    def rest(self):
        self.wait(lambda: self.find("#stage").get_attribute("aria-busy") == "false")

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.browser.execute_script(script, selector)

    def click(self, selector):
        self.find(selector).click()
        self.rest()

    def type(self, selector, text):
        """Types a text, or pastes it if a keyboard lacks some of it, and presses Enter."""
        self.find(selector).click()
        self.find(selector).send_keys(Keys.CONTROL, "a")
        if text.isascii() and text.isalnum():
            self.find(selector).send_keys(text)
        else:
            self.browser.execute_cdp_cmd("Input.insertText", {"text": text})
        self.find(selector).send_keys(Keys.ENTER)
        self.rest()

    def at_centre(self):
        return ActionChains(self.browser, duration=0).move_to_element(self.find("#stage"))

    def click_centre(self):
        self.at_centre().click().perform()
        self.rest()

    def selected(self):
        return next(iter(self.texts("#card h2")), None)

    def column(self, table, number):
        return self.texts(f"{table} td:nth-child({number})")

    def shares(self, holder):
        names, values = (self.texts(f"{holder} .share > :{end}-child") for end in ("first", "last"))
        return dict(zip(names, map(float, values), strict=True))

    def names_on_picture(self):
        return self.browser.execute_script(
            "return arguments[0].lastChild.texts", self.find("#stage")
        )

    def download(self, button, name):
        self.click(button)
        path = self.downloads / name
        self.wait(lambda: path.exists() and not list(self.downloads.glob("*.crdownload")))
        return path
