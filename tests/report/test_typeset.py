"""The LaTeX table."""

import json

from result_rows import replicates
from scatterbench.analysis.standings import standings
from scatterbench.report.typeset import as_latex


def test_a_users_text_stays_text_and_only_a_clear_leader_is_bold():
    name = ("my_tv", json.dumps({"note": r"$\input{a}% & ^"}))
    clear, close = (
        as_latex(standings(replicates({name: [0.1, 0.2, 0.3], "rla": rival})))
        for rival in ([0.2, 0.41, 0.6], [0.3, 0.1, 0.3])
    )
    escaped = r"my\_tv (note = \$\textbackslash{}input\{a\}\% \& \textasciicircum{})"
    assert rf"\textbf{{{escaped}}}" in clear and escaped in close and "textbf" not in close
    assert clear.isascii()
