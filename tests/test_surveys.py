"""Surveys of a bridge file: reading them as delivered, and what they do to the verdict."""

import pytest
from bridge_helpers import BEAMS, BOX, bridge, described
from helpers import SAMPLES, reference_data

import probilas_py as pb

HEAD = "date,x,quantity,value,unit,face,member\n"


@pytest.fixture(scope="module")
def box():
    return bridge(BOX)


@pytest.fixture(scope="module")
def beam():
    return pb.set_values(bridge(BEAMS | {"built": 1985}, {"spans": [12], "bars.1.count": 34}), {"horizon": 40})


def read(tmp_path, model, text):
    (tmp_path / "d.csv").write_text(text)
    return pb.read_observations(tmp_path / "d.csv", model)


def surveyed(tmp_path, model, *rows):
    lines = "".join(f"2024-06-01,{row}\n" for row in rows)
    return pb.assess(model.with_observations(read(tmp_path, model, HEAD + lines)), 40, method="form")


def at(state, x):
    return next(station.beta for station in state.stations if station.x == x)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("Date;Position [m];Face;Cover [cm]\n01.06.2024;12,5;soffit;4,2\n", [("bottom_cover", 12.5, 42)]),
        (
            "x,y,top cover (mm),side cover (mm)\n3,1.5,48,-\n4,1.5,,31\n",
            [("top_cover", 3, 48), ("stirrup_cover", 4, 31)],
        ),
        ("Core,Chainage,Compressive strength [N/mm²]\nK1,20,51.5\n", [("fc", 20, 51.5)]),
        (
            "date,core,x,0-10 mm,10-30 mm\n2024-06-01,A,7,1.2,0.6\n",
            [("chloride_content(5,", 7, 1.2), ("chloride_content(20,", 7, 0.6)],
        ),
        (
            "date,core,x,depth,chloride [% of cement]\n2024-06-01,A,7,10-20,0.9\n,,,20-30,0.5\n",
            [("chloride_content(15,", 7, 0.9), ("chloride_content(25,", 7, 0.5)],
        ),
        ("date,x,carbonation\n2024-06-01,9,14\n", [("carbonation_front", 9, 14)]),
        (
            "date,x,tendon,tendon loss [%],void\n2024-06-01,50,T3,12,yes\n",
            [("min(where(", 50, 0.12), ("tendon_loss_rate", 50, None)],
        ),
        ("date,x,y,potential [V]\n2024-06-01,5,0.5,-0.31\n", [("max(front", 5, -310)]),
    ],
)
def test_a_survey_is_read_as_it_is_delivered(tmp_path, box, text, wanted):
    rows = read(tmp_path, box, text)
    assert [(o.quantity[: len(start)], o.x, o.value) for o, (start, _, _) in zip(rows, wanted, strict=True)] == wanted
    assert pb.check(box.with_observations(rows)) == []


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2024-06-01,21,cover,40,mm,top,", "off the bridge"),
        ("1990-06-01,5,cover,40,mm,top,", "before the bridge was built"),
        ("2024-06-01,5,tendon_loss,4,%,,", "no such quantity"),
        ("2024-06-01,5,void,yes,,,", "no such quantity"),
        ("2024-06-01,5,cover,40,mm,,", "needs its 'face'"),
        ("2024-06-01,,cover,40,mm,top,", "needs its position"),
        (",5,stirrup_loss,4,%,,", "needs a 'date'"),
        ("2024-06-01,5,stirrup_loss,18,,,", "such as %"),
        ("2024-06-01,5,half_cell,350,mV,,", "Check the sign"),
        ("2024-06-01,5,cover,0.04,mm,top,", "cannot be 0.04 mm"),
        ("2024-06-01,5,chloride,0.4,%,,", "needs its 'depth'"),
        ("2024-06-01,5,chloride,0.05,% of concrete,,", "by cement mass"),
    ],
)
def test_a_bad_survey_exits_2_and_changes_no_file(probilas, tmp_path, row, cause):
    (tmp_path / "b.toml").write_text(text := described(BEAMS))
    (tmp_path / "d.csv").write_text(HEAD + row)
    run = probilas("update", "b.toml", "d.csv")
    assert (run.status, (tmp_path / "b.toml").read_text()) == (2, text)
    assert "row 2" in run.err and cause in run.err


@pytest.mark.parametrize(
    "text",
    [
        "-100,-200.5,-300\n-110,,-310\n",
        "Map of 1 June\n-100;-200,5;-300\n-110;;-310\n",
        "-100  -200.5  -300\n-110  nan  -310\n",
        "\tA\tB\tC\nfirst\t-100\t-200.5\t-300\nsecond\t-110\t-\t-310\n",
    ],
)
def test_a_grid_is_placed_by_origin_and_spacing(probilas, tmp_path, text):
    (tmp_path / "b.toml").write_text(described(BEAMS))
    (tmp_path / "m.txt").write_text(text)
    place = ("survey", "b.toml", "m.txt", "--quantity", "half-cell", "--date", "2024-06-01", "--origin", 4)
    assert probilas(*place, "--spacing", 0.5, "--across", 2, "-o", "rows.csv").status == 0
    rows = pb.read_observations("rows.csv", pb.load("b.toml"))
    assert [(o.x, o.y, o.value) for o in rows] == [
        (4, 0, -100),
        (4, 2, -200.5),
        (4, 4, -300),
        (4.5, 0, -110),
        (4.5, 4, -310),
    ]
    assert "wider than the deck" in probilas(*place, "--spacing", 0.5, "--across", 5).err
    assert "off the bridge" in probilas(*place, "--spacing", 17, "--across", 1).err


def test_the_real_half_cell_map_goes_from_file_to_picture(probilas, tmp_path):
    place = (
        "survey",
        SAMPLES / "box_girder.toml",
        reference_data("monitoring/half_cell_map.xls"),
        "--quantity",
        "half_cell",
    )
    place += ("--date", "2026-06-15", "--origin", 41, "--spacing", 0.61)
    assert "--sheet" in probilas(*place).err
    assert probilas(*place, "--sheet", "SLAB1", "-o", "map.csv", "--plot", "map.png").status == 0
    values = [row.value for row in pb.read_observations("map.csv", pb.load(SAMPLES / "box_girder.toml"))]
    assert (len(values), min(values), max(values), sum(value < -350 for value in values)) == (261, -582, -137, 68)
    assert (tmp_path / "map.png").stat().st_size > 10_000


def test_thousands_of_readings_are_saved_and_read_back(tmp_path, box):
    rows = read(tmp_path, box, "x,side cover\n" + "".join(f"{x / 10},{30 + x % 9}\n" for x in range(1000)))
    pb.save(model := box.with_observations(rows), tmp_path / "b.toml")
    assert pb.load(tmp_path / "b.toml") == model


def test_a_bad_spot_counts_and_a_clean_one_clears_only_its_surroundings(tmp_path, beam):
    clean = [f"{x},stirrup_loss,0,%,," for x in (1, 3, 6, 9)]
    without, with_bad = surveyed(tmp_path, beam, *clean), surveyed(tmp_path, beam, *clean, "11,stirrup_loss,55,%,,")
    prior = {station.x: station.beta for station in without.prior_stations}
    assert at(without, 1) - prior[1] > at(without, 12) - prior[12] + 0.3 > 0.2
    assert 10 <= with_bad.hot_spots[0].x <= 12 and at(with_bad, 11) < at(with_bad, 1) - 0.5
    assert with_bad.system.annual_beta < without.system.annual_beta - 0.3
    (band,) = with_bad.surveyed
    assert band.updated[1][22] == pytest.approx(0.55, abs=0.05) and band.updated[2][2] < 0.08


def test_a_clean_web_does_not_vouch_for_the_others(tmp_path, beam):
    whole, one_web = (surveyed(tmp_path, beam, f"1,stirrup_loss,0,%,,{member}") for member in ("", "north"))
    assert at(whole, 1) > at(one_web, 1) + 0.3


def test_good_potentials_help_and_one_bad_one_among_them_counts(tmp_path, beam):
    good = [f"{x / 2},half_cell,-110,mV,," for x in range(25)] * 2
    passive, one_anode = surveyed(tmp_path, beam, *good), surveyed(tmp_path, beam, *good, "1,half_cell,-480,mV,,")
    assert passive.system.beta > passive.prior.beta + 0.3
    assert at(one_anode, 1) < at(passive, 1) - 0.2
    assert one_anode.surveyed[0].updated[0][2] > 3 * passive.surveyed[0].updated[0][2]


def test_a_thin_cover_is_not_averaged_away_by_others_across_the_deck(tmp_path, beam):
    state = surveyed(tmp_path, beam, *["2,cover,45,mm,side,"] * 8, "2,cover,12,mm,side,")
    assert state.surveyed[0].updated[1][4] < 17
    assert any("the worst one counts" in warning for warning in state.warnings)
