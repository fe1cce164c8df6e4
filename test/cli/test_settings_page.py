"""docs/settings.md says what the code declares."""

from tools import settings_page
from vpcpp_ros.settings.declare import specs


def test_the_page_is_current():
    stored = settings_page.PAGE.read_text(encoding="utf-8")
    assert stored == settings_page.page(), "run `python -m tools.settings_page`"


def test_every_setting_has_a_row():
    page = settings_page.page()
    assert "| `hold_s` | `--hold` | 5 | 0.1 to 600 |" in page
    assert "| `replan` | `--no-replan` | true |" in page
    for group in settings_page.groups():
        for spec in specs(group):
            assert f"| `{spec.name}` |" in page
