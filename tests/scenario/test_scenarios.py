import pytest

import coupled
from coupled.scenario.loading import load_scenario, parse_override

EDITED = (
    'extends = "yellow-sea"\n# 15 °C\nseed = 4\n[stocks.anchovy.release.wintering]\nweight = 5.5\n'
)


@pytest.mark.parametrize("preset", coupled.list_presets())
def test_a_new_file_is_its_preset_written_out(tmp_path, preset):
    assert load_scenario(coupled.new(preset, tmp_path / "a.toml")) == load_scenario(preset)


def test_new_does_not_replace_a_file(tmp_path):
    (tmp_path / "a.toml").write_text("mine")
    with pytest.raises(coupled.InputError, match="exists"):
        coupled.new("yellow-sea", tmp_path / "a.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gbk"])
def test_a_file_saved_on_windows_changes_only_what_it_names(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(EDITED.replace("\n", "\r\n").encode(encoding))
    expected = load_scenario(
        "yellow-sea", {"seed": 4, "stocks.anchovy.release.wintering.weight": 5.5}
    )
    assert load_scenario(tmp_path / "a.toml") == expected != load_scenario("yellow-sea")


def test_paths_are_relative_to_the_scenario_file(tmp_path):
    (tmp_path / "a.toml").write_text("extends = 'yellow-sea'\nforcing.files = ['data\\*.nc']")
    assert load_scenario(tmp_path / "a.toml").forcing.files == [str(tmp_path / "data/*.nc")]


def test_days_replace_inherited_years_and_a_polygon_a_rectangle():
    triangle = [[123, 34], [125, 34], [124, 36]]
    changes = {
        "time.years": 2,
        "time.days": 3,
        "stocks.anchovy.release.wintering.area.corners": triangle,
    }
    scenario = load_scenario("yellow-sea", changes)
    assert (scenario.time.years, scenario.time.days) == (None, 3)
    assert scenario.stocks["anchovy"].release["wintering"].area.corners == triangle


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("time.yeras=2", 'unknown key "time.yeras". Did you mean "years"?'),
        ("forcing.offset.temprature=2", '"forcing.offset.temprature". Did you mean "temperature"?'),
        ("stocks.anchovy.behavior=unset", 'Did you mean "behaviour"?'),
        (
            "stocks.anchovy.release.wintering.area.wets=1",
            'wintering.area.wets". Did you mean "west"?',
        ),
        (
            "stocks.anchovy.release.wintering.weight=-1",
            "weight = -1 must be greater than 0 (Weight of one fish; unset: newly spawned [g])",
        ),
        ("stocks.anchovy.mortality.natural.rates=[1, -1]", "natural.rates[1] = -1 must be greater"),
        ("stocks.anchovy.release.wintering.fish=nan", "must be a finite number"),
        ("stocks.anchovy.spawning.dates=['15-06']", '"15-06" is not a day'),
        ("stocks.anchovy.spawning.weights=[1]", "weights needs 5 values"),
        ("stocks.anchovy.release.wintering.area.east=100", "west must be less than east"),
        ("time.step_hours=5", "does not divide a day"),
        ("seed=true", "seed = true must be a valid integer"),
        ("food.extends=nemuro-a8", 'Did you mean "nemuro-a7"?'),
        ("format_version=99", "Upgrade coupled"),
    ],
)
def test_a_mistake_gets_one_message_with_its_key(override, message):
    with pytest.raises(coupled.InputError) as refusal:
        load_scenario("yellow-sea", dict([parse_override(override)]))
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "message"), [("seed = = 1", "line 1"), ("extends = 'a.toml'", "extends itself")]
)
def test_a_broken_file_is_refused(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(coupled.InputError, match=message):
        load_scenario(tmp_path / "a.toml")
