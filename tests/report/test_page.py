"""The reference's reports, which need no run."""

import re
import sys

from support import run


def test_the_reports_of_the_reference_open_with_a_picture_and_link_to_every_section(tmp_path):
    run([sys.executable, "-m", "scatterbench.report", tmp_path])
    for name, section in (("paper", "multiple_no_prior"), ("extensions", "misled"), ("challenge", "track-clutter")):
        page = (tmp_path / f"{name}.html").read_text()
        assert page.index("<img") < page.index("<nav>") < page.index("<table")
        assert set(re.findall('href="#(.*?)"', page)) == set(re.findall('<h2 id="(.*?)"', page)) > {section}
        assert not re.search(r"\bnan\b", re.sub('src=".*?"', "", page))
    assert (tmp_path / "paper.html").read_text().count('<div class="claim') == 10
    opening = (tmp_path / "challenge.html").read_text().partition("<nav>")[0]
    tracks = opening.split('<div class="track">')[1:]
    assert len(tracks) >= 5 and all("<img" in track and "The leader is" in track for track in tracks)
