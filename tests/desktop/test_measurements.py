"""Files of luminance and of flicker, as labs and their programs write them."""

import csv
import io
import math
import random
import re

import openpyxl
import pytest
from command import DATA, result_of, run
from rig import LONG, ROOT

from gammabuf import BadInput, read_measurements
from gammabuf.formats.measurements import read_sweep

pytestmark = pytest.mark.usefixtures("here")

CASES = ROOT.parent / "shared" / "cases"
needs_cases = pytest.mark.skipif(not CASES.is_dir(), reason="no cases beside the project")
LAYOUTS = 20_000 if LONG else 400
FOOT_LAMBERT = 3.4262591
FIT = ("--board", DATA / "buf20800.toml", "--curve", DATA / "buf20800.csv", "--out", "new.csv")


def saved(text, name="m.csv"):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def read(text, **options):
    return read_measurements(saved(text), **options)


# Headings, the levels of black and white, and whether levels are whole.
SCALES = [
    (["level", "Gray level", "Grey", "DDL", "Graustufe", "GL"], 0, 255, True),
    (["level", "Gray (10 bit)", "DDL"], 0, 1023, True),
    (["IRE", "% White", "Level (%)", "Stimulus %", "level"], 0, 100, False),
    (["level", "Input", "grey"], 0, 1, False),
    (["level", "Gray"], -1, 1, False),
]
# Headings, the cd/m² in one unit, and what follows each figure.
UNITS = [
    (["luminance", "Lv", "Y", "L (cd/m²)", "Luminance [cd/m^2]", "Measured nits"], 1, ""),
    (["luminance"], 1, " cd/m2"),
    (["Luminance fL", "luminance (ft-L)", "Y (foot-lamberts)"], FOOT_LAMBERT, ""),
    (["luminance"], FOOT_LAMBERT, " fL"),
    (["Luminance (mcd/m2)"], 0.001, ""),
    (["Luminance (%)", "Relative luminance"], None, ""),
    (["luminance"], None, "%"),
]
TITLES = [["Panel 7 at 25 C"], ["Date", "2024-03-01"], ["Meter", "CA-410"], ["Temp", 25, "RH", 40]]
FOOTERS = [["Mean", 80.5], ["Measured by operator 12"], ["Contrast", 1000], ["Max", 300.25]]


def luminance_table(rng):
    """Rows under their headings, the luminance that they hold, and whether it is absolute."""
    names, low, high, whole = rng.choice(SCALES)
    headings, factor, suffix = rng.choice(UNITS)
    levels = [0, *sorted(rng.sample(range(1, 255), rng.randint(3, 24))), 255]
    black, white, gamma = rng.uniform(0.1, 1), rng.uniform(120, 900), rng.uniform(1.8, 2.6)
    patches, runs = rng.random() < 0.2, rng.choice([1, 1, 1, 2, 3])
    head = ["R", "G", "B"] if patches else [rng.choice(names)]
    heading = rng.choice(headings)
    head += [heading] if runs == 1 else [f"{heading} run {n + 1}" for n in range(runs)]
    rows, readings = [], {}
    for level in levels + rng.sample(levels, rng.choice([0, 0, 2])):
        shown = low + (high - low) * level / 255
        shown = round(shown) if whole else round(shown, 6)
        true = black + (white - black) * (level / 255) ** gamma
        true = true / factor if factor else 100 * true / white
        values = [round(true * rng.uniform(0.998, 1.002), 4) for _ in range(runs)]
        if 0 < level < 255 and rng.random() < 0.05:
            values[rng.randrange(runs)] = None
        for value in filter(None, values):
            place = 255 * shown / high if whole else level
            readings.setdefault(place, []).append(value * (factor or 1))
        cells = ["" if v is None else f"{v:.4f}{suffix}" if suffix else v for v in values]
        rows.append([shown] * (3 if patches else 1) + cells)
    if patches:
        rows.insert(rng.randrange(len(rows)), [high, low, low] + [f"20{suffix}"] * runs)
    luminance = {level: sum(each) / len(each) for level, each in sorted(readings.items())}
    return [head, *rows], luminance, factor is not None


def flicker_table(rng):
    """Rows under their headings, their pairs of VCOM and flicker, and whether VCOM is in volts."""
    name, step = rng.choice([("VCOM code", 1), ("vcom", 1), ("VCOM (V)", 0.01), ("Vcom mV", 10)])
    heading = rng.choice(["flicker", "Flicker (%)", "FMA", "Flicker dB", "JEITA"])
    in_db, bottom = heading in ("Flicker dB", "JEITA"), rng.randint(380, 420)
    rows, pairs = [[name, heading]], []
    for code in range(340, 461, rng.choice([5, 10, 20])):
        value = 0.05 + 0.02 * abs(code - bottom)
        value = round(20 * math.log10(value) if in_db else value, 4)
        rows.append([round(code * step, 2), value])
        pairs.append((code if step == 1 else code / 100, 10 ** (value / 20) if in_db else value))
    return rows, pairs, step != 1


def laid_out(rng, table):
    """The same table, as someone might keep it."""
    head, *rows = table
    if rng.random() < 0.3:
        rng.shuffle(rows)
    columns = [list(column) for column in zip(head, *rows)]
    extras = {
        rng.choice(["#", "No.", "Index", "Patch"]): lambda i: i + 1,
        rng.choice(["Target luminance", "target"]): lambda i: round(rng.uniform(1, 300), 2),
        rng.choice(["note", "Comment"]): lambda i: rng.choice(["", "", "ok", "see note 2"]),
        "x": lambda i: round(rng.uniform(0.3, 0.32), 4),
        "y": lambda i: round(rng.uniform(0.32, 0.34), 4),
        "Time": lambda i: f"10:{i:02}:00",
    }
    for heading in rng.sample(list(extras), rng.choice([0, 0, 1, 2, 4])):
        column = [heading, *map(extras[heading], range(len(rows)))]
        columns.insert(rng.randint(0, len(columns)), column)
    if rng.random() < 0.2:
        rng.shuffle(columns)
    body = columns if rng.random() < 0.2 else [list(row) for row in zip(*columns)]
    if rng.random() < 0.15:
        body = [["", *row] for row in body]
    above = rng.sample(TITLES, rng.choice([0, 0, 1, 2])) + [[]] * rng.randint(0, 1)
    return above + body + [[]] * rng.randint(0, 1) + rng.sample(FOOTERS, rng.choice([0, 0, 1]))


def written(rng, rows):
    if rng.random() < 0.05:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save("m.xlsx")
        return "m.xlsx"
    separator, text = rng.choice(",,;\t|"), io.StringIO()
    mark = "," if separator == ";" and rng.random() < 0.5 else "."
    quoting = rng.choice([csv.QUOTE_MINIMAL] * 4 + [csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(
        [re.sub(r"(?<=\d)\.", mark, str(cell)) for cell in row] for row in rows
    )
    return saved(text.getvalue())


@pytest.mark.parametrize("share", range(4))
def test_luminance_in_any_layout_is_read_rightly(share):
    for seed in range(share, LAYOUTS, 4):
        rng = random.Random(seed)
        table, luminance, absolute = luminance_table(rng)
        try:
            found = read_measurements(written(rng, laid_out(rng, table)))
        except BadInput as error:
            pytest.fail(f"seed {seed}: {error}")
        assert list(found.luminance) == pytest.approx(list(luminance), abs=0.051), seed
        assert list(found.luminance.values()) == pytest.approx(list(luminance.values())), seed
        assert found.absolute == absolute, seed


def test_flicker_in_any_layout_is_read_rightly():
    for seed in range(LAYOUTS // 4):
        rng = random.Random(seed)
        table, pairs, in_volts = flicker_table(rng)
        try:
            found = read_sweep(written(rng, laid_out(rng, table)))
        except BadInput as error:
            pytest.fail(f"seed {seed}: {error}")
        assert sorted(zip(found.vcom, found.flicker)) == list(map(pytest.approx, pairs)), seed
        assert found.in_volts == in_volts, seed


@pytest.mark.parametrize(
    ("make", "reader"), [(luminance_table, read_measurements), (flicker_table, read_sweep)]
)
def test_a_figure_put_anywhere_changes_the_result_or_is_reported_or_refused(make, reader):
    for seed in range(LAYOUTS // 4):
        rng = random.Random(seed)
        rows = [list(row) for row in laid_out(rng, make(rng)[0])]
        before = reader(written(random.Random(seed), rows))
        if rng.random() < 0.3:
            rows.insert(rng.randint(0, len(rows)), [777])
        else:
            row = rng.choice(rows)
            row.insert(rng.randint(0, len(row)), 777)
        try:
            after = reader(written(random.Random(seed), rows))
        except BadInput:
            continue
        assert after != before, seed


GREYS = "0,0.5\n128,22\n255,100\n"
TI3 = """CTI3
DESCRIPTOR "Argyll Calibration Target chart information 3"
{}
BEGIN_DATA_FORMAT
SAMPLE_ID SAMPLE_LOC RGB_R RGB_G RGB_B
XYZ_X XYZ_Y XYZ_Z
END_DATA_FORMAT
BEGIN_DATA
1 "A 1" 100.00 100.00 100.00 95 100 108
2 "A 2" 0.0000 0.0000 0.0000 0.4 0.5 0.6
3 "A 3" 50.196 50.196 50.196 21 22 23
4 "A 4" 100.00 0.0000 0.0000 41 21 2
END_DATA
CAL
BEGIN_DATA_FORMAT
RGB_I RGB_R RGB_G RGB_B
END_DATA_FORMAT
BEGIN_DATA
0.0 0.0 0.0 0.0
1.0 1.0 1.0 1.0
END_DATA
"""
WHITE = 'LUMINANCE_XYZ_CDM2 "190 200 216"'
HCFR = "Measure;0;1;2\nIRE;0;50.196;100\nX;0.4;21;95\nY;0.5;22;100\nZ;0.6;23;108\n"
HCFR += "R;0.5;21;99\nG;0.5;22;100\nB;0.6;23;101\nColorTemp;0;6500;6504\nDeltaE;0;1.1;0.4\n"
PACSDISPLAY = """#  lumResponse
#  21.0  #ff0000
   1    0.500  #000000    1 1  0.0000
   2    0.510  #000001    1 2  0.0198
   3   22.000  #808080  129 1  0.0211
   4  100.000  #ffffff  256 1  0.0192
"""


@pytest.mark.parametrize(
    ("text", "factor", "absolute"),
    [
        (TI3.format(WHITE), 2, True),
        (TI3.format(WHITE + '\nNORMALIZED_TO_Y_100 "NO"'), 1, True),
        (TI3.format(""), 1, False),
        (HCFR, 1, True),
        (PACSDISPLAY, 1, True),
        ("# DCMTK\n max 255\n amb 0.25\n ord 5\n0 0.25\n128 21.75\n255 99.75\n", 1, True),
        ("Ambient light (cd/m2),0.25\nlevel,luminance\n0,0.25\n128,21.75\n255,99.75\n", 1, True),
        (HCFR.replace("IRE", "% Blanc"), 1, True),
        (",0,128,255\nx,0.31,0.31,0.31\nY,0.5,22,100\n", 1, True),
        ("Gray 0: 0.5 nits\nGray 128: 22 nits\nGray 255: 100 nits\n", 1, True),
        ("level=0, lum=0.5\nlevel=128, lum=22\nlevel=255, lum=100\n", 1, True),
        ("level,Y\n0,5.0E-001\n128,2.2E+001\n255,1.0E+002\n", 1, True),
        ("level,Lv,Y\n0,0.5,0.5\n128,22,22\n255,100,100\n", 1, True),
        ("RGB;Y\n(0,0,0);0.5\n(128, 128, 128);22\n(255,0,0);20\n(255, 255, 255);100\n", 1, True),
        ("Color,Level,Lv\nW,0,0.5\nW,128,22\nW,255,100\nR,255,21\nG,255,72\n", 1, True),
        ("level,Luminance (cd/ft²)\n" + GREYS, 10.7639104, True),
        ("level,Transmittance\n" + GREYS, 1, False),
        ("0.5,0\n22,128\n100,255\nTotal,383\n", 1, True),
        ("gun,0,128,255\nnits,0.5,22,100\nx,0.31,0.31,0.31\n", 1, True),
        ("0: 0.5\n128: 22\n255: 100\n", 1, True),
        ("Pattern,Lv\nL0,0.5\nL128,22\nL255,100\n", 1, True),
        ("Unit: fL\n" + GREYS, FOOT_LAMBERT, True),
        ("# level,luminance (fL)\n" + GREYS, FOOT_LAMBERT, True),
        ("Gray,x,Lv\ncode,-,fL\n0,.3,0.5\n128,.3,22\n255,.3,100\n", FOOT_LAMBERT, True),
        ("level,luminance\n0,0.5\nnote,zeroed\n128,22\n255,100\n", 1, True),
        ("level,White,Red,Green,Blue\n0,0.5,0,0,0\n128,22,4,16,2\n255,100,20,70,10\n", 1, True),
        ("Gray,Luminance\n,fL\n" + GREYS, FOOT_LAMBERT, True),
        ("level,lux\n" + GREYS, 1, False),
        ("level,luminance\n0,0.005\n128,0.22\n255,1\n", 0.01, False),
        ("Level,Y,Level,Y\n0,0.5,255,100\n128,22,,\n", 1, True),
        ("level,luminance\n0,0.5\n128,22\n\nlevel,luminance\n255,100\n", 1, True),
        ("0,0.5,0.5,0.5\n128,21.9,22,22.1\n255,100,100,100\n", None, True),
    ],
)
def test_the_forms_of_programs_and_labs_are_read(text, factor, absolute):
    options = {} if factor else {"columns": "1,2,3,4"}
    found, factor = read(text, **options), factor or 1
    assert found.luminance == pytest.approx({0: 0.5 * factor, 128: 22 * factor, 255: 100 * factor})
    assert (found.absolute, found.warnings) == (absolute, ())


def test_hcfrs_workbook_is_read_from_its_grey_scale_sheet():
    book = openpyxl.Workbook()
    colours = "Color;Y;R;G;B\nGray 35;9;9;8;9\nGray 50;19;19;18;19\nWhite;100;99;100;101\n"
    for name, text in {"CCSheet": colours, "GrayScaleSheet": HCFR}.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(";"))
    book.save("m.xlsx")
    assert read_measurements("m.xlsx").luminance == {0: 0.5, 128: 22, 255: 100}


def test_a_level_between_two_stays_between_them():
    text = "IRE,Y\n0,0.5\n50,22\n60,33\n100,100\n"
    assert list(read(text).luminance) == [0, 127.5, 153, 255]
    assert list(read(text, bits=10).luminance) == pytest.approx([0, 511.5, 613.8, 1023])
    assert result_of("fit", "m.csv", *FIT, "--target", "srgb")["taps"]


def test_repeats_are_averaged_and_a_wide_spread_draws_a_warning():
    assert read(GREYS + "255,100.2\n").warnings == ()
    found = read(GREYS + "255,110\n")
    assert found.luminance[255] == 105 and "level 255" in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("level,Lv before,Lv after\n0,1,1\n9,5,7\n255,90,99\n", "'Lv before' or 'Lv after'"),
        ("level,Y\n" + GREYS + "level,Y\n0,0.5\n255,70\n", "more than one response"),
        ("level,L*\n" + GREYS, "not luminance"),
        ("level,luminance\n0,0.5\n50,9\n100,20\n128,30\n", "level 255 is missing"),
        (TI3.format(WHITE).split("END_DATA\n")[0], "cut short"),
        (TI3.format("").replace("CTI3", "CTI1"), "patches to be measured"),
        (TI3.format('DEVICE_CLASS "OUTPUT"'), "not a display"),
        ("max 255\nlum 2000\n0 3.0\n255 0.2\n", "optical densities"),
    ],
)
def test_what_is_not_surely_luminance_is_refused(text, cause):
    with pytest.raises(BadInput, match=re.escape(cause)):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Ambient,25\nlevel,Y\n" + GREYS, "was not added"),
        ("level,Y,ambient\n0,0.5,0.2\n128,22,0.2\n255,100,0.2\n", "was not added"),
        ("level,Y\n0,0.5\n50,22\n100,100\n", "taken as percent"),
        ("DDL,Reading,GSDF (cd/m2)\n0,0.5,0.6\n128,22,25\n255,100,99\n", "if it is a target"),
        ("level,Target luminance\n" + GREYS, "if it is a target"),
        (TI3.format(WHITE).replace("1.0 1.0 1.0 1.0", "1.0 1.0 0.96 0.9"), "video card"),
        (TI3.format(WHITE).replace("95 100 108", "190 200 216"), "but it states 200"),
        ("level,Y\n0,0.31\n128,0.32\n255,0.33\n", "hardly brighter"),
    ],
)
def test_a_doubt_draws_a_warning(text, warning):
    found = read(text)
    assert found.ambient == 0 and warning in found.warnings[0]


@pytest.mark.parametrize("head", ["Flicker in dB\nvcom,flicker", "vcom,flicker\n,dB"])
def test_a_title_or_a_row_of_units_can_say_that_flicker_is_in_decibels(head):
    found = read_sweep(saved(head + "\n380,40\n400,20\n420,40\n"))
    assert found.flicker == [100, 10, 100]


def test_fit_says_what_it_read_takes_columns_and_keeps_relative_luminance_from_gsdf():
    saved("level,A (%),B (%)\n0,0.5,0.4\n128,22,25\n255,100,100\n\nGain 7,3\n")
    options = ("fit", "m.csv", *FIT, "--columns", "level,B (%)", "--target")
    assert "relative luminance" in result_of(*options, "srgb")["read_as"]
    printed = run(*options, "srgb")
    assert "read as" in (printed.stdout + printed.stderr).lower()
    assert "relative" in result_of(*options, "gsdf", status=2)["error"]


def test_vcom_says_what_it_read_and_warns_of_what_is_left():
    result = result_of("vcom", saved("vcom,flicker\n380,2.7\n400,0.7\n420,1.3\n\n777\n"))
    assert "3 settings of VCOM in codes" in result["read_as"] and "777" in result["warnings"][0]


@needs_cases
@pytest.mark.parametrize(
    ("name", "clean", "options"),
    [
        *((name, "greys.csv", {}) for name in ("argyll.ti3", "hcfr.csv", "pacsdisplay.txt")),
        *((name, "greys.csv", {}) for name in ("repeated-white.csv", "two-runs.csv")),
        ("ambient.lut", "greys.csv", {}),
        ("target-beside-readings.csv", "greys-18.csv", {}),
        ("longer-side-columns.csv", "greys-18.csv", {}),
        ("four-colours-renamed.csv", "greys-18.csv", {}),
        ("four-colours.csv", "greys-18.csv", {}),
        ("four-colours.csv", "greys-18.csv", {"columns": ["Grey level", "White Y (nit)"]}),
        ("rgb-patches.csv", "greys-18.csv", {}),
        ("two-sheets.xlsx", "greys-18.csv", {"sheet": "Readings"}),
    ],
)
def test_the_layouts_of_real_files_give_their_clean_form(name, clean, options):
    found = read_measurements(CASES / name, **options)
    assert found.ambient == (name == "ambient.lut") and found.warnings == ()
    for level, value in read_measurements(CASES / clean).luminance.items():
        assert found.luminance[level] == pytest.approx(value + found.ambient, rel=2e-4)


def test_foot_lamberts_named_away_from_the_heading_draw_a_warning():
    assert "foot-lamberts" in read("Luminance (fL)\nGray,Panel A\n" + GREYS).warnings[0]


def test_a_specified_luminance_is_not_taken_for_the_reading():
    with pytest.raises(BadInput, match="--columns"):
        read("Gray,Spec luminance,Result\n0,0.4,0.5\n128,21,22\n255,99,100\n")
