from chromium import browser, open_page  # noqa: F401
