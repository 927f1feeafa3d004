"""The rates of detection."""

import pandas as pd

from scatterbench.analysis.detection import detection_rates


def test_the_energy_is_ranked_among_the_scenes_without_an_object():
    scenes = pd.DataFrame({"strength": [0] * 20 + [1] * 4, "energy": [*range(20), 5, 18.5, 30, 40], "p_value": 0.05})
    rates = detection_rates(scenes.assign(cell="a", background="b")).set_index(["test", "strength"]).rate
    assert rates["scattered energy"].tolist() == [1 / 20, 2 / 4]
    assert rates["separate"].tolist() == [1, 1]
