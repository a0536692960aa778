import json

import numpy as np
import pandas as pd
import pyogrio
import pytest
from click.testing import CliRunner

from geomarkov.cli.main import cli
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes
from geomarkov.ensemble.validation_baselines import baselines
from geomarkov.project.file import open_project
from geomarkov.tasks.validate import validate as module
from geomarkov.tasks.validate.design import design_of
from geomarkov.tasks.validate.validate import cells_at, validate
from tests.sample import SAMPLE
from tests.trend.sites import drilled, sampled, undulating

NAMES = np.array(["<b>fill</b>", "=clay", "rock"])
SMALL = ["--crs", "local", "--cell", "100,100,2", "--realizations", "8", "--workers", "1"]


@pytest.fixture(scope="module")
def logs_file(tmp_path_factory):
    logs = drilled(undulating, 12).logs
    table = {
        "hole": np.array(logs.names)[logs.hole],
        "x": logs.top[:, 0],
        "y": logs.top[:, 1],
        "ground": 0.0,
        "top": -logs.top[:, 2],
        "bottom": -logs.bottom[:, 2],
        "facies": NAMES[logs.category],
    }
    path = tmp_path_factory.mktemp("logs") / "logs.csv"
    pd.DataFrame(table).to_csv(path, index=False)
    return path


def call(*arguments):
    return CliRunner().invoke(cli, ["validate", *map(str, arguments)])


def test_command_scores_unseen_holes_and_writes_its_folder(logs_file, tmp_path, monkeypatch):
    trained_on, sources, prepare = [], [], module.prepare

    def spy(project, notes, site, extent):
        trained_on.append(set(site.logs.hole))
        sources.append(project.local_proportions.source)
        return prepare(project, notes, site, extent)

    monkeypatch.setattr(module, "prepare", spy)
    options = ["--folds", 2, "--compare", "stationary", "--progress", "json"]
    outcome = call(logs_file, "-o", tmp_path, *SMALL, *options)
    assert outcome.exit_code == 0, outcome.output
    assert trained_on == [set(range(1, 12, 2))] * 2 + [set(range(0, 12, 2))] * 2
    assert sources == ["auto", "none"] * 2

    events = [json.loads(line) for line in outcome.stdout.splitlines()]
    summary = json.loads((tmp_path / "validation.json").read_text(encoding="utf-8"))
    assert events[-1] == {"event": "done", "output": str(tmp_path.resolve())}
    assert events[-2]["text"] == summary["verdict"]
    assert {"event": "progress", "step": "Validating", "done": 32, "total": 32} in events

    brier = pd.read_csv(tmp_path / "scores.csv", index_col="predictor")["brier"]
    assert max(brier.iloc[0], brier["stationary"]) < brier["proportions"] / 2
    assert np.sum(summary["confusion"]) == pytest.approx(summary["points"])
    errors = pyogrio.read_dataframe(tmp_path / "errors.gpkg", layer="errors")
    assert list(errors["fold"]) == [1, 2] * 6
    assert np.average(errors["brier"], weights=errors["points"]) == pytest.approx(brier.iloc[0])

    realism = summary["realism"]
    assert realism["upside_down"]["expected"] == 0 and realism["coverage"]["expected"] == 0.8
    assert realism["bed_thickness"]["simulated"] == pytest.approx(
        realism["bed_thickness"]["expected"], rel=0.6
    )
    said = [one["text"].split(":")[0] for one in events if "text" in one]
    assert {"Order", "Bed thickness", "Lateral continuity", "Thickness intervals"} < set(said)

    page = (tmp_path / "validation.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;fill" in page
    assert "<b>fill" not in page
    assert page.count("<figure>") == 3


def test_function_validates_a_map_in_blocks_and_compares_settings(tmp_path):
    samples = sampled(lambda points, *_: (points[:, 0] // 334).astype(int), 90).samples
    x, y, _ = samples.points.T
    table = pd.DataFrame({"x": x, "y": y, "facies": NAMES[samples.category]})
    rival = {"reseeded": {"seed": 5}}
    result = validate(
        table,
        tmp_path,
        folds=2,
        block_size=250,
        compare=rival,
        crs="local",
        cell=(40, 40),
        realizations=8,
    )
    assert list(result.scores["kind"]) == ["model"] * 2 + ["baseline"] * 4
    assert 0.75 < result.scores["accuracy"].iloc[0] < 1
    assert result.scores["brier"].iloc[0] != result.scores.loc["reseeded", "brier"]
    assert result.confusion.to_numpy().sum() == pytest.approx(90)
    assert list(result.errors.sort_values("easting")["observed"]) == list(
        table.sort_values("x")["facies"]
    )
    assert "nearest sample" in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--folds", 1], "--folds must be"),
        (["--block-size", -5], "above 0"),
        (["--block-size", 1e6], "smaller --block-size"),
        (["--block-size", 50, "--hold-out", "holes"], "goes with"),
        (["--compare", "mcfr"], 'Did you mean "mcrf"'),
        (["--compare", "absent.toml"], "does not exist"),
    ],
)
def test_bad_call_gets_one_message_and_writes_nothing(logs_file, tmp_path, options, message):
    outcome = call(logs_file, "-o", tmp_path / "out", *SMALL, *options)
    assert outcome.exit_code == 2
    assert message in outcome.output
    assert not (tmp_path / "out").exists()


def test_a_file_of_the_users_is_not_replaced(logs_file, tmp_path):
    (tmp_path / "scores.csv").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        validate(logs_file, tmp_path, crs="local")


def test_a_point_just_above_the_cells_takes_the_top_one_and_others_none():
    grid = Grid.box((2, 1, 4), (10.0, 10.0, 1.0))
    grid.active[2:, 0, 0] = False
    points = np.array([[5, 5, 0.5], [5, 5, 2.5], [5, 5, 3.5], [15, 5, 3.5], [25, 5, 0.5]])
    assert list(cells_at(grid, points)) == [0, 2, -1, 7, -1]


def test_folds_and_baselines_give_the_published_figures_of_kaitak(shared):
    project = open_project(shared / "data/kaitak/boreholes.gpkg")
    design = design_of(project, 5, "auto", None, Notes())
    points, squares = design.points, {}
    for number in range(5):
        held = points.select(design.folds.fold[points.group] == number)
        for name, shares in baselines(
            design.folds.training(design.site, number), held, 0.5
        ).items():
            squares[name] = squares.get(name, 0) + ((shares - np.eye(5)[held.category]) ** 2).sum()
    scores = [
        squares[name] / 9408
        for name in ("proportions", "proportions by elevation", "inverse distance", "random forest")
    ]
    assert len(points) == 9408
    assert scores == pytest.approx([0.730, 0.445, 0.373, 0.341], abs=0.003)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_unit_s_given_model_is_said_to_flatter_the_scores(tmp_path, draft):
    own = {"categories": ["clay", "sand", "gravel", "peat"]}
    own["model"] = {"vertical": {"mean_length": {"sand": 2}}}
    units = {"alluvium": own, "floor": {"categories": ["till", "bedrock"]}}
    logs = pyogrio.read_dataframe(SAMPLE / "layered.gpkg")
    logs = logs[logs["hole"].isin(logs["hole"].unique()[:16])]
    with pytest.warns(UserWarning, match="kept in every fold"):
        validate(logs, folds=2, realizations=1, cell=(60, 60, 2), units=units, workers=1)
