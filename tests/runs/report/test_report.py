"""The page's figures, against those worked out here from the result files."""

import csv
import re
from collections import Counter
from datetime import date

import netCDF4
import numpy as np
import pytest
from phreatic.runs import load_results, run
from phreatic.runs.report import grids
from phreatic.runs.report.kit.colours import COVERS, DEPTH_M, POND

NAMES = ["=1+1 <b>Ñandú</b>", "</script><script>alert(1)</script>", "_a $x^$ {0} " + "w" * 88]
YEARS = 1096 / 365.25


@pytest.fixture(scope="module")
def folder(scenario, tmp_path_factory):
    """Three wet years on three unequal farms, with everything switched on."""
    strips = ([0, 2], [3, 7], [8, 11])
    farmers = [{"name": n, "land": {"columns": s}} for n, s in zip(NAMES, strips, strict=True)]
    farmers[0] |= {"fertiliser": {"rule": "split"}, "pasture_share": 0.3}
    farmers[1] |= {"irrigation": {"rule": "schedule", "amount_mm": 5, "source": "well"}}
    farmers[2] |= {"sowing": {"rule": "adaptive"}}
    changes = {
        "title": "</title><img src=x onerror=alert(1)>",
        "terrain": {"shape": "dunes", "rows": 8, "columns": 12, "cell_size_m": 200, "relief_m": 3},
        "weather.rain_scale": 1.2,
        "groundwater.initial_depth_m": 1.8,
        "nitrogen.model": "mineral",
        "prices.currency": "$x^$<i>",
        "seasons": [{"year": 2001, "subsidy_per_ha": {"maize": 90}}],
        "farmers": farmers,
        "wells": [{"name": name, "row": 2, "column": n} for n, name in enumerate(NAMES)],
    }
    out = tmp_path_factory.mktemp("farms") / "results"
    run(scenario(changes), out, report=False)
    return out


@pytest.fixture(scope="module")
def page(folder, report):
    return report(load_results(folder))


def rows(folder, name):
    with (folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return [{k: v.removeprefix("'") for k, v in row.items()} for row in csv.DictReader(file)]


def daily(folder, column):
    return np.array([float(row[column]) for row in rows(folder, "daily")])


def spelt(day):
    day = date.fromisoformat(day)
    return f"{day.day} {day:%B %Y}"


def number(text):
    return float(text.replace(",", "").replace("−", "-").removesuffix(" %"))


def said(page, pattern):
    """The numbers that stand where a sentence of the findings has #."""
    found = re.search(re.escape(pattern).replace(r"\#", r"(−?[\d,.]*\d)"), page.text("findings"))
    assert found, page.text("findings")
    return [number(text) for text in found.groups()]


def rounded(*values, to=1.0):
    return pytest.approx(list(values), abs=0.5001 * to)


def test_the_water_table_and_floods(folder, page):
    depth, flooded = daily(folder, "water_table_depth_m"), 100 * daily(folder, "flooded_fraction")
    days = [spelt(row["date"]) for row in rows(folder, "daily")]
    sentence = (
        f"# m deep on average, from # m on {days[depth.argmin()]} to # m on {days[depth.argmax()]}."
    )
    assert said(page, sentence) == rounded(depth.mean(), depth.min(), depth.max(), to=0.1)
    shares = [100 * np.mean(days) for days in (abs(depth - 2) <= 0.5, depth < 1.5)]
    assert said(page, "on # % of days, and shallower on # %") == rounded(*shares)
    first, *later = (days[day] for day in np.flatnonzero(flooded == flooded.max()))
    when = f"at its peak, which it reached on {len(later) + 1} days between {first} and"
    when = f"{when} {later[-1]}" if later else f"on the worst, {first}"
    sentence = f"# % of the land on an average day, and # % {when}."
    assert said(page, sentence) == rounded(flooded.mean(), flooded.max())


def test_losses_are_by_area_and_leave_out_pasture(folder, page):
    sown, lost = Counter(), Counter()
    for row in rows(folder, "harvests"):
        if row["crop"] != "pasture":
            sown[row["farmer"]] += float(row["area_ha"])
            lost[row["farmer"]] += 100 * float(row["area_ha"]) * float(row["lost_fraction"])
    assert said(page, "harvest on # % of the area sown") == rounded(lost.total() / sown.total())
    least, _, most = sorted(lost[name] / sown[name] for name in NAMES)
    assert said(page, "Farms lost from # % to # %") == rounded(least, most)


def test_where_crops_fail(folder, page):
    with netCDF4.Dataset(folder / "maps.nc") as maps:
        losses, floods = 100 * maps["crop_loss_frequency"][:], maps["flood_frequency"][:]
    prone = floods[~losses.mask] >= 0.05
    assert said(page, "On the # % of cropped land") == rounded(100 * prone.mean())
    expected = (losses.compressed()[prone].mean(), losses.compressed()[~prone].mean())
    assert said(page, "lost # % of its annual crops. Elsewhere it lost # %") == rounded(*expected)


def test_each_crop_of_each_farmer(folder, page):
    maize = [r for r in rows(folder, "harvests") if (r["farmer"], r["crop"]) == (NAMES[1], "maize")]
    area = sum(float(row["area_ha"]) for row in maize)
    tonnes = sum(float(row["area_ha"]) * float(row["yield_t_ha"]) for row in maize)
    (shown,) = (row[2:] for row in page.rows["farmers"] if row[:2] == [NAMES[1], "Maize"])
    assert [number(shown[0]), number(shown[2])] == rounded(area / YEARS, tonnes / YEARS)
    assert [number(shown[1])] == rounded(tonnes / area, to=0.1)


def test_money_and_irrigation(folder, page):
    profit, water = Counter(), Counter()
    for row in rows(folder, "accounts"):
        profit[row["farmer"]] += float(row["profit_per_ha"]) / YEARS
        water[row["farmer"]] += float(row["irrigation_mm"]) / YEARS
    least, _, most = sorted(profit.values())
    assert said(page, "Margins ran from # to # $x^$<i> a hectare a year") == rounded(least, most)
    depth, volume = said(page, f"“{NAMES[1]}” irrigated with # mm a year, or # m³")
    assert [depth] == rounded(water[NAMES[1]])
    all_m2 = 96 * 200**2
    assert volume == pytest.approx(
        daily(folder, "irrigation_mm").sum() / YEARS * all_m2 / 1e3, 5e-3
    )


def test_the_accounts_add_up(page):
    headings, *farms = page.rows["money"]
    assert headings[:3] + headings[-2:-1] == ["Farm", "Sales", "Subsidy", "Margin"]
    for farm in farms:
        sales, subsidy, *costs, margin = map(number, farm[1:-1])
        assert [sales + subsidy - sum(costs)] == rounded(margin, to=len(costs) + 3)


def test_nitrogen(folder, page):
    terms = ("fertiliser", "uptake", "leaching")
    expected = [daily(folder, f"nitrogen_{term}_kg_ha").sum() / YEARS for term in terms]
    sentence = "# kg of nitrogen a hectare a year. Plants took # kg from the soil, and # kg washed"
    assert said(page, sentence) == rounded(*expected)
    last = daily(folder, "groundwater_nitrogen_mg_l")[-1]
    verdict = "over" if last > 11.3 else "within"
    assert said(page, f"held # mg/L on average, {verdict}") == rounded(last, to=0.1)


def test_the_largest_net_flow(folder, page):
    net = Counter()
    for row in rows(folder, "exchange"):
        volume = (float(row["groundwater_m3"]) + float(row["surface_water_m3"])) / YEARS
        net[row["from_farmer"], row["to_farmer"]] += volume
        net[row["to_farmer"], row["from_farmer"]] -= volume
    (giver, taker), volume = net.most_common(1)[0]
    assert said(page, f"from “{giver}” to “{taker}”: # m³") == pytest.approx([volume], rel=5e-3)


def test_the_budgets_add_up(page):
    assert page.closed_budgets() == ["budget", "nitrogen"]


def test_the_water_budget_is_by_the_year(folder, page):
    for label, column in (("Rain", "rain_mm"), ("Used by plants", "transpiration_mm")):
        assert [number(page.bars("budget")[label])] == rounded(daily(folder, column).sum() / YEARS)


def test_the_slider_shows_the_maps_of_its_dates(folder, page):
    with netCDF4.Dataset(folder / "maps.nc") as maps:
        depth, pond, cover = (maps[n][19] for n in ("water_table_depth", "ponded_depth", "cover"))
        crops = maps["cover"].flag_meanings.split()
    assert len(page.slider["dates"]) == 36 and page.slider["dates"][19] == "31 December 2002"
    water, growing = page.frame(0, 19), page.frame(1, 19)
    assert len(np.unique(water.reshape(-1, 3), axis=0)) > 2
    for cell in np.ndindex(8, 12):
        colour = DEPTH_M.colours[sum(depth[cell] >= edge for edge in DEPTH_M.edges)]
        assert "#" + water[cell].tobytes().hex() == (POND if pond[cell] > 0.01 else colour)
        assert "#" + growing[cell].tobytes().hex() == COVERS[crops[cover[cell]]]


def test_users_text_stays_text(page):
    assert page.texts["head"][:2] == ["</title><img src=x onerror=alert(1)>"] * 2
    for section in ("water", "land", "farmers", "irrigation", "nitrogen", "money", "neighbours"):
        assert all(name in page.text(section) for name in NAMES)
    assert "<b>Ñ" not in page.html and "$<i>" not in page.html
    assert not any("alert" in script for script in page.scripts)
    assert not any(name.startswith("on") for _, attributes in page.tags for name in attributes)


def test_nothing_is_loaded_from_outside(page):
    links = [a[key] for _, a in page.tags for key in ("src", "srcset", "href") if key in a]
    assert len(links) > 20 and all(link.startswith(("data:", "#")) for link in links)
    assert not re.search(r"https?:|url\(|@import|fetch\(", page.html)
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    assert len(ids) == len(set(ids)) and {link[1:] for link in links if link[0] == "#"} <= set(ids)


def test_the_same_results_give_the_same_bytes_and_let_go_of_the_maps(
    folder, page, report, monkeypatch
):
    monkeypatch.setattr(grids, "CELLS_AT_ONCE", 1000)
    results = load_results(folder)
    assert report(results).html == page.html
    netCDF4.Dataset(folder / "maps.nc", "a").close()  # refused while the file is open
