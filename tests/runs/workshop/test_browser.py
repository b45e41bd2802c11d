"""The real command, in real Chromium."""

import re
import tomllib

import httpx
import pytest
from openpyxl import load_workbook
from phreatic.runs.language.texts import every_language
from phreatic.runs.workshop.web.app import TEXTS
from playwright.sync_api import expect

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
SMALL_PHONE = PHONE | {"viewport": {"width": 320, "height": 568}}
SHORT_PHONE = PHONE | {"viewport": {"width": 390, "height": 720}}
LAPTOP = {"viewport": {"width": 1280, "height": 720}}
MARKUP = "<img src=/x><b>Ñ"
PATIENCE_MS = 60_000


class Room:
    def __init__(self, chromium, server):
        self.chromium, self.server, self.errors, self.requests = chromium, server, [], []
        self.api = httpx.Client(base_url=f"{server.address}api/", trust_env=False, timeout=120)

    def ask(self, path, body=None, key=None):
        headers = {"Authorization": f"Bearer {key or self.server.secret}"}
        answer = self.api.request("POST" if body else "GET", path, json=body, headers=headers)
        return answer.raise_for_status().json()

    @property
    def view(self):
        return self.ask("state")["view"]

    def lead(self, path, **body):
        self.ask(path, {"turn": self.view["turn"]} | body)

    def desk(self, language="en", page="facilitator"):
        return self.open(f"{page}#{self.server.secret}", LAPTOP, language)

    def open(self, path, device, language):
        context = self.chromium.new_context(locale=language, **device)
        context.set_default_timeout(PATIENCE_MS)
        context.on("request", lambda request: self.requests.append(request.url))
        context.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        context.on("weberror", lambda error: self.errors.append(str(error.error)))
        page = context.new_page()
        page.goto(self.server.address + path)
        return page

    def join(self, farm, name, language="en", by_typing=False, device=PHONE):
        page = self.open("" if by_typing else f"#{self.server.code}", device, language)
        if by_typing:
            page.fill("#code", self.server.code.lower())
            page.keyboard.press("Enter")
        return take(page, farm, name)


def take(page, farm, name):
    page.fill("#name", name)
    press(page, f'[data-farm="{farm}"]')
    press(page, ".send")
    expect(page.locator("header p")).to_contain_text(name)
    return page


def press(page, selector):
    """As a key does, which is never taken for half of a double tap."""
    page.press(selector, "Enter")


@pytest.fixture
def room(chromium, server):
    yield (room := Room(chromium, server))
    for context in chromium.contexts:
        context.close()
    for farm in room.view["seats"]:
        room.ask("seat", {"farm": farm, "name": None, "reopen": False})
    hidden = dict.fromkeys(("reveal_choices", "named_results", "show_wells"), False)
    room.ask("display", hidden | {"open_to_join": True})
    room.lead("start", practice=True)
    none = {"irrigation": False, "pasture_share": 0, "subsidy_per_ha": 0, "pumping_cap_mm": None}
    room.lead("rules", rules=none, fertiliser=False)
    room.api.close()


def pick(page, *options):
    page.dispatch_event("[data-tab=choose]", "click")
    for option in options:
        page.dispatch_event(f'[data-option="{option}"]', "click")


def send(page):
    page.tap(".send")
    expect(page.locator(".saved")).to_be_visible()


def sent(room, farm):
    return [choice["option"] for choice in room.view["choices"].get(str(farm), [])]


def printed(page):
    """The number of pages, which must be the same on both papers."""
    counts = {len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=f))) for f in ("A4", "Letter")}
    assert len(counts) == 1
    return counts.pop()


def is_on_top(page, selector):
    """Whether all of it is on the screen, and under nothing else."""
    return page.locator(selector).evaluate(
        """own => { const box = own.getBoundingClientRect(), x = box.x + box.width / 2;
        return [box.top + 2, box.bottom - 2].every(
            y => own.contains(document.elementFromPoint(x, y))); }"""
    )


def with_two_more_crops(route):
    board = route.fetch().json()
    for name in ("vetch", "lucerne"):
        if "groups" in board:
            board["groups"][0][name] = board["groups"][0]["maize"]
            continue
        board["options"][name] = [name]
        board["offered"].append(name)
        board["crops"].append(board["crops"][1] | {"name": name})
    route.fulfill(json=board)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_three_players_play_three_rounds_undo_one_and_see_the_debrief(room, server):
    language = "es"
    words = every_language(TEXTS)[language]

    def year(n):
        return words["round.year"].format(n=n)

    desk = room.open(f"facilitator#{server.secret}", LAPTOP, language)
    phones = [
        room.join(0, "Ana", language, by_typing=True),
        room.join(11, MARKUP, language),
        room.join(16, "Caro", language),
    ]
    assert server.secret not in desk.url
    desk.click("button.new_game")
    desk.click("dialog .main")
    expect(phones[0].locator("header p")).to_contain_text(words["round.game"].format(n=""))
    desk.click("[data-setting=reveal_choices] button >> nth=1")
    desk.click("[data-setting=named_results] button >> nth=1")

    for n in (1, 2, 3):
        for phone in phones:
            expect(phone.locator("header p")).to_contain_text(year(n))
            pick(phone, "maize", "soybean")  # others' choices arrive between these taps
        for phone in phones:
            pick(phone, "cover+soybean", "fallow")
            send(phone)
            assert fits(phone)
        if n == 2:  # the crop just tapped goes to all, not last year's in the next field
            phones[2].tap(".column >> nth=0")
            phones[2].tap("[data-option=pasture]")
            phones[2].tap(".same")
            send(phones[2])
            desk.click('[data-farm="4"]')  # a fourth plays on paper
            desk.fill("dialog .row input", "Dani")
            desk.click("dialog [data-option=pasture]")
            desk.click("dialog .same")
            desk.click("dialog .send")
        expect(desk.locator("button.farm.decided")).to_have_count(4 if n == 2 else 3)
        expect(desk.locator("body.busy")).to_have_count(0)
        desk.dblclick(".advance")
        if n == 3:
            expect(desk.locator("dialog")).to_contain_text("Dani")
            desk.click("dialog .main")
        expect(desk.locator(".round h2")).to_contain_text(year(n + 1))
        expect(phones[1].locator(".told").nth(2)).to_contain_text(words["crop.cover"].capitalize())
        expect(phones[1].locator(".told").nth(3)).to_contain_text(words["story.unsown"])
        assert fits(phones[1])

    screen = room.open(f"screen#{server.code}", LAPTOP, language)
    expect(screen.locator(".result")).to_have_count(20)
    expect(screen.locator(".land h2")).to_contain_text(f"{year(3)}: {words['month.6']}")
    expect(desk.locator("body.busy")).to_have_count(0)
    desk.click(".undo")
    desk.click("dialog .main")
    for phone in phones:
        expect(phone.locator("header p")).to_contain_text(year(3))
        expect(phone.locator(".saved")).to_be_visible()
    expect(screen.locator(".chip.done").nth(1)).to_contain_text(MARKUP)
    desk.click("[data-setting=show_wells] button >> nth=1")
    well = phones[0].inner_text(".column > span").split()[0]
    expect(screen.locator(".map .label").first).to_have_text(well)
    screen.close()
    phones[0].tap("[data-tab=accounts]")
    expect(phones[0].locator(".wide tr")).to_have_count(4)
    expect(phones[0].locator(".prices tr").nth(1)).to_contain_text(
        words["crop.soybean"].capitalize()
    )

    desk.goto(f"{server.address}debrief")
    expect(desk.locator(".paper h1")).to_contain_text(words["debrief.title"])
    expect(desk.locator(".farms")).to_contain_text(MARKUP)
    assert not re.search(r"NaN|undefined|null|[{}]", desk.inner_text(".paper"))
    assert printed(desk) == 1
    with desk.expect_download() as download:
        desk.click(".export")
    name = words["round.game"].format(n=room.view["game"]).lower().replace(" ", "-")
    assert download.value.suggested_filename == f"{name}.toml"
    seasons = tomllib.loads(download.value.path().read_text(encoding="utf-8"))["seasons"]
    assert [season["crops"]["Los Talas 3"] for season in seasons] == [["cover", "soybean"]] * 2
    assert seasons[1]["crops"]["La Laguna 4"] == ["pasture"]
    with desk.expect_download() as download:
        desk.click(".workbook")
    assert download.value.suggested_filename == f"{words['workbook.file']}.xlsx"
    with download.value.path().open("rb") as file:
        assert load_workbook(file).sheetnames[0] == words["workbook.farms"]

    desk.goto(f"{server.address}sheets")
    expect(desk.locator(".paper")).to_have_count(21)  # and the prices
    desk.route("**/api/board", with_two_more_crops)
    desk.route("**/api/effects", with_two_more_crops)
    desk.reload()
    expect(desk.locator(".key").first.locator("b")).to_have_count(8)
    assert printed(desk) == 21
    desk.get_by_text(words["sheet.taken"]).click()
    expect(desk.locator(".paper h1")).to_have_count(4)
    assert room.errors == []
    assert [url for url in room.requests if not url.startswith(server.address)] == []


def test_explore_tells_two_paintings_apart_and_a_pin_can_be_removed(room):
    desk = room.desk(page="explore")
    expect(desk.locator(".outcome tr")).to_have_count(2)
    desk.click(".brushes button >> nth=0")
    rows = desk.locator(".outcome tr")
    for x, farm in ((0.1, "La Loma"), (0.9, "La Cuchilla")):  # the same area, elsewhere
        press(desk, ".pin")
        press(desk, ".reset")
        box = desk.locator(".easel .map > svg > .border").first.bounding_box()
        desk.mouse.click(box["x"] + 5 * x * box["width"], box["y"] + 5)
        press(desk, ".run")
        expect(rows.nth(1)).to_contain_text(f"Pasture: 0.25 ha ({farm})")
    expect(rows.nth(2)).to_contain_text("(La Loma)")
    press(desk, ".unpin")
    expect(rows).to_have_count(2)
    press(desk, ".undo")
    expect(rows).to_have_count(3)
    with desk.expect_event("dialog") as asked:
        desk.close(run_before_unload=True)
    asked.value.dismiss()
    assert room.errors == []


def test_a_rule_asks_before_it_sets_choices_aside_and_they_stay_as_a_draft(room):
    desk, ana = room.desk(), room.join(0, "Ana")
    crops = ["pasture", "maize", "maize", "soybean"]
    pick(ana, *crops)
    send(ana)
    expect(desk.locator("button.farm.decided")).to_have_count(1)
    for answer in (".cancel", ".main"):
        assert sent(room, 0) == crops
        press(desk, "[data-setting=pasture_share] button >> nth=2")
        expect(desk.locator("dialog")).to_contain_text("less than 50 % pasture: Ana.")
        press(desk, f"dialog {answer}")
    expect(ana.locator(".draft")).to_be_visible()
    expect(ana.locator(".send")).to_have_text("The rule asks for 50 % pasture")  # none is blank
    expect(desk.locator("button.farm.drafted")).to_have_count(1)
    press(desk, "[data-setting=pasture_share] button >> nth=1")
    expect(ana.locator(".saved")).to_be_visible()
    assert (sent(room, 0), room.errors) == (crops, [])


def test_undo_keeps_what_a_phone_had_not_yet_sent(room):
    room.lead("advance")
    ana = room.join(0, "Ana")
    pick(ana, "pasture", "maize", "fallow")
    room.lead("undo")
    expect(ana.locator(".send")).to_have_text("Fields left to choose: 4")
    room.lead("advance")
    expect(ana.locator(".next-field")).to_contain_text("1 left")
    expect(ana.locator("[data-option=pasture]")).to_have_attribute("aria-pressed", "true")
    room.lead("advance")
    expect(ana.locator("#notice")).to_contain_text("they did not count")


def test_same_for_all_can_be_taken_back(room):
    ana, crops = room.join(0, "Ana"), ["pasture", "maize", "fallow", "soybean"]
    pick(ana, *crops)
    for expected in (["soybean"] * 4, crops):
        press(ana, ".same")
        press(ana, ".send")
        expect(ana.locator(".saved")).to_be_visible()
        assert sent(room, 0) == expected


def test_a_sheet_that_was_kept_for_later_is_not_passed_over_unasked(room):
    room.ask("choose", {"turn": room.view["turn"], "farm": 1, "choices": [{"option": "maize"}] * 4})
    desk = room.open(f"facilitator#{room.server.secret}", SHORT_PHONE, "en")
    for selector in ('[data-farm="0"]', "[data-option=maize]", ".close", ".question .keep"):
        press(desk, selector)
    expect(desk.locator('[data-farm="0"]')).to_contain_text("Sheet not sent")
    press(desk, ".advance")
    expect(desk.locator(".question")).to_contain_text("will not count: La Loma.")
    assert (fits(desk), room.errors) == (True, [])


def test_a_sheet_is_never_dropped_unasked_and_can_be_withdrawn(room):
    desk, ana = room.desk(), room.join(0, "Ana")
    question = desk.locator("dialog.question")
    press(desk, '[data-farm="0"]')
    desk.focus("[data-option=maize]")
    for _ in range(4):
        desk.keyboard.press("Enter")  # which fills them all only if the focus stays
    for leave in (lambda: press(desk, ".close"), *[lambda: desk.keyboard.press("Escape")] * 2):
        leave()
        expect(question).to_contain_text("La Loma has not been sent")
        desk.keyboard.press("Escape")
        expect(question).to_have_count(0)
    pick(ana, *["soybean"] * 4)
    send(ana)
    expect(desk.locator(".news")).to_contain_text("Ana has sent other choices")
    press(desk, "dialog .send")
    expect(question).to_contain_text("Ana has already sent")
    press(desk, ".question .main")
    expect(desk.locator("dialog")).to_have_count(0)
    assert sent(room, 0) == ["maize"] * 4

    press(desk, '[data-farm="0"]')
    press(desk, ".withdraw")
    press(desk, ".question .main")
    expect(desk.locator("dialog [data-option=soybean]")).to_have_attribute("aria-pressed", "true")
    assert sent(room, 0) == ["soybean"] * 4
    press(desk, ".put-back")
    press(desk, ".close")
    press(desk, ".question .discard")
    expect(desk.locator("dialog")).to_have_count(0)
    assert (sent(room, 0), room.errors) == (["soybean"] * 4, [])


@pytest.mark.parametrize(
    ("language", "read", "unclear"),
    [
        ("es", {"1.500": 1500, "12,5": 12.5, "1 250,75": 1250.75, "": 0}, ["1.5", "0.500", "-3"]),
        ("en", {"1.500": 1.5, "1,500": 1500, "70000": 70_000}, ["12,5", "1e3", "1" * 12]),
    ],
)
def test_a_subsidy_is_read_in_the_pages_language(room, language, read, unclear):
    desk = room.desk(language)
    box = desk.locator("[data-setting=subsidy_per_ha] input")
    for text, amount in read.items():
        box.fill(text)
        with desk.expect_response("**/api/rules"):
            box.press("Enter")
        assert room.view["rules"]["subsidy_per_ha"] == amount
    for text in unclear:
        box.fill(text)
        press(desk, ".advance")
        expect(desk.locator("#notice")).to_contain_text(text)
        expect(box).to_have_value(text)
    assert (room.view["round"], room.view["rules"]["subsidy_per_ha"]) == (1, amount)


def test_a_farm_is_freed_after_a_question_and_both_phones_say_so(room):
    desk, old = room.desk(), room.join(0, "Ana")
    room.ask("display", {"open_to_join": False})
    new = room.open(f"#{room.server.code}", PHONE, "en")
    expect(new.locator(".free button")).to_have_count(0)

    def free():
        press(desk, '[data-farm="0"]')
        press(desk, "dialog .free")
        expect(desk.locator(".question")).to_contain_text("Free La Loma? Ana leaves it")
        press(desk, ".question .main")
        expect(old.locator(".lost")).to_contain_text("has freed La Loma. If it is yours")
        expect(desk.locator("dialog")).to_have_count(0)

    free()
    press(desk, '[data-farm="0"]')
    press(desk, ".give-back")
    expect(old.locator("header p")).to_contain_text("Ana")
    expect(desk.locator("dialog .free")).to_be_visible()
    press(desk, ".close")
    free()
    expect(new.locator(".closed")).to_contain_text("take your farm again: La Loma")
    take(new, 0, "Ana")
    expect(old.locator(".lost")).to_contain_text("no longer played from this phone")


def test_a_double_tap_fills_one_field_and_two_tabs_take_one_farm(room):
    first = room.open(f"#{room.server.code}", PHONE, "en")
    second = first.context.new_page()
    second.goto(first.url)
    second.fill("#name", "Twin")
    take(first, 3, "Ana")
    expect(second.locator("header h1")).to_have_text("El Mirador")
    first.dblclick("[data-option=maize]")
    expect(first.locator(".send")).to_have_text("Fields left to choose: 3")


def test_a_short_phone_shows_every_choice_with_its_size_price_and_effect(room):
    words = every_language(TEXTS)["es"]  # whose texts are the longer
    room.lead("rules", rules={"pumping_cap_mm": 100})
    phone = room.join(0, "Ana", "es", device=SHORT_PHONE)
    expect(phone.locator(".rule")).to_have_count(0)  # nobody irrigates
    rules = {"irrigation": True, "pasture_share": 0.25, "subsidy_per_ha": 12.5}
    room.lead("rules", fertiliser=True, rules=rules)
    expect(phone.locator(".rule")).to_contain_text(re.compile(r"12,5 USD.*100 mm"))
    for option in ("cover+soybean", "pasture", "fallow", "maize"):
        pick(phone, option)
        expect(phone.locator("[data-setting=fertiliser]")).to_have_count(int(option == "maize"))
        expect(phone.locator("[data-setting=irrigate]")).to_have_count(int(option != "fallow"))
        if option != "maize":
            press(phone, ".next-field")
    half = room.ask("effects")["groups"][0]["maize"]["doses"][1]
    dose = "[data-setting=fertiliser] button >> nth=1"
    expect(phone.locator(dose)).to_contain_text(f"{half['kg']:.0f}−{half['cost']:.0f} +")
    phone.evaluate("scrollTo(0, 0)")
    for part in (".columns", ".options", "[data-setting=irrigate]", dose, ".send"):
        assert is_on_top(phone, part), part
    phone.tap(dose)
    send(phone)
    room.lead("advance")
    cover = phone.locator(".told").first
    expect(cover.locator("p").first).not_to_contain_text(re.compile(f"t/ha|{words['story.good']}"))
    expect(cover.locator(".sums")).to_contain_text(words["accounts.subsidy"].lower())
    pick(phone)
    expect(phone.locator(".column .dose")).to_have_text(f"N {half['kg']:.0f} kg")  # carried over
    phone.set_viewport_size(SMALL_PHONE["viewport"])
    assert fits(phone)
    assert room.errors == []


def test_a_player_is_told_of_ground_too_wet_to_sow(room):
    phone = room.join(17, "Ana")
    expect(phone.locator(".survey")).to_contain_text("Nothing can be sown or harvested")
    for option in ("fallow", "fallow", "fallow", "maize"):
        room.lead("rules", imposed="wet")
        room.lead("choose", farm=17, choices=[{"option": option}] * 4)
        room.lead("advance")
    expect(phone.locator(".story")).to_contain_text("Maize. The ground was too wet to sow it.")


def in_pesos_with_unfarmed_land(route):
    answer = route.fetch().json()
    if "view" in answer:
        year = {"revenue": 466_512_060, "subsidy": 150_000_000, "costs": 517_000_000}
        answer["view"]["accounts"] = [year | {"profit": -99_512_060}] * 8
    elif "farms" in answer:
        answer["unfarmed"] = "M8 0L9 0L9 4L8 4Z"
    route.fulfill(json=answer)


def test_a_small_phone_shows_the_crops_and_accounts_in_millions(room):
    phone = room.join(0, "Ana", "es", device=SMALL_PHONE)
    phone.route(re.compile(r"/api/(board|state\?seen=)$"), in_pesos_with_unfarmed_land)
    phone.reload()
    expect(phone.locator(".survey .unfarmed")).to_have_count(2)  # on the map, and in its key
    assert is_on_top(phone, ".options")
    assert fits(phone)
    phone.tap(".column >> nth=2")
    expect(phone.locator(".survey .field").nth(2)).to_have_class("field in-hand")
    phone.tap("[data-tab=accounts]")
    expect(phone.locator(".accounts h2")).to_contain_text("USD × 1.000")
    expect(phone.locator(".total")).to_contain_text("−796.096")
    assert phone.locator(".wide").evaluate("box => box.scrollWidth <= box.clientWidth")


def with_forty_farms(route):
    facts = route.fetch().json()
    route.fulfill(json=facts | {"farms": 2 * facts["farms"]})


def test_two_games_are_compared_on_one_page_and_on_a_paper_players_accounts(room):
    room.ask("seat", {"farm": 7, "name": "Dani"})
    for replay in (False, True):
        room.lead("start", replay=replay)
        for year in range(3 + replay):
            rules = {"pasture_share": 0.25 * (1 + year % 2), "subsidy_per_ha": 100 + year}
            room.lead("rules", rules=rules | {"irrigation": year > 2} if replay else {})
            room.lead("advance")
    desk = room.desk(page="debrief")
    changes = [round(row["pair"]["change"]) for row in room.ask("debrief")["farms"]]
    expect(desk.locator(".answer")).to_contain_text(f"paid: {sum(c < 0 for c in changes)}.")
    shown = desk.locator("tr.farm .change").all_inner_texts()
    assert [int(text.replace("−", "-")) for text in shown] == pytest.approx(changes, abs=1)
    for row in desk.locator("tr.farm").all_inner_texts():
        *_, change, earned, subsidy = map(int, re.findall(r"-?\d+", row.replace("−", "-")))
        assert change == earned + subsidy
    expect(desk.locator(".legend.bars")).to_contain_text("Subsidy, from outside")
    assert not re.search("San José|Dani", desk.inner_text(".farms"))

    room.ask("display", {"named_results": True, "reveal_choices": True})
    own = next(row for row in room.ask("debrief")["farms"] if row["farm"] == 7)["pair"]
    desk.route("**/api/debrief*", with_forty_farms)
    desk.reload()
    expect(desk.locator("tr.farm")).to_have_count(40)
    for language in ("ES", "EN"):
        press(desk, f"header button:text-is('{language}')")
        assert not re.search(r"NaN|undefined|null|[{}]", desk.inner_text(".paper"))
        assert printed(desk) == 1

    desk.goto(f"{room.server.address}sheets?accounts")
    expect(desk.locator(".paper h1")).to_contain_text("San JoséDani")
    expect(desk.locator(".accounts tr")).to_have_count(6)
    expect(desk.locator(".told")).to_have_count(4)
    told = re.search(r"([+−]?\d+) USD/ha a year", desk.inner_text(".change"))[1]
    assert int(told.replace("−", "-")) == pytest.approx(own["change"], abs=0.5)
    assert printed(desk) == 1
    press(desk, "[data-setting=kind] button >> nth=0")
    expect(desk.locator(".years tr")).to_have_count(1 + room.view["rounds"])
    expect(desk.locator(".group-rule")).to_contain_text("50 % of each farm")
    assert desk.locator(".blank").first.bounding_box()["width"] > 12 * 96 / 25.4
    assert (printed(desk), room.errors) == (2, [])  # and the prices


def test_a_killed_server_loses_nothing_and_phones_come_back_by_themselves(room, server):
    desk = room.open(f"facilitator#{server.secret}", LAPTOP, "en")
    early, late = room.join(0, "Ana", "en"), room.join(1, "Beto", "es")
    pick(early, "pasture", "maize", "maize", "maize")
    send(early)
    pick(late, "fallow", "maize", "maize", "maize")
    server.kill()
    expect(late.locator("#offline")).to_be_visible()
    late.tap(".send")
    expect(late.locator("#notice")).to_contain_text("no respondió")
    expect(late.locator(".saved")).to_have_count(0)

    server.start()
    for page in (desk, early, late):
        expect(page.locator("#offline")).to_be_hidden()
    expect(desk.locator(".count")).to_have_text("1 of 2 have decided")
    send(late)
    expect(desk.locator(".count")).to_have_text("2 of 2 have decided")
    desk.click(".advance")
    expect(early.locator(".told").first).to_contain_text("Pasture")
    expect(late.locator(".told").first).to_contain_text("No se sembró")
