"""Texts, addresses and what the command says when it cannot start."""

import re
import socket
from types import SimpleNamespace

import pytest
from phreatic.runs import InputError, workshop
from phreatic.runs.language.texts import every_language
from phreatic.runs.workshop import listener
from phreatic.runs.workshop.web.app import PAGES, TEXTS


def test_both_languages_have_every_text_with_the_same_blanks():
    english, spanish = (
        {
            key: set(re.findall(r"\{\w+\}", text))
            for key, text in every_language(TEXTS)[code].items()
        }
        for code in ("en", "es")
    )
    assert english == spanish
    scripts = "".join(file.read_text(encoding="utf-8") for file in PAGES.rglob("*.js"))
    python = "".join(file.read_text(encoding="utf-8") for file in PAGES.parent.rglob("*.py"))
    refusals = re.findall(r'(?:Refused\(|refusal\(|_require\(.*, )"(\w+)"', python)
    used = {*re.findall(r'\bt\("([\w.]+)"', scripts), *(f"refused.{word}" for word in refusals)}
    assert len(used) > 100
    assert used <= set(english)


def test_a_facilitator_can_edit_and_add_languages(tmp_path):
    assert every_language(TEXTS, tmp_path / "texts") == every_language(TEXTS)
    assert (tmp_path / "texts" / "es.toml").is_file()
    (tmp_path / "es.toml").write_bytes('[crop]\r\nmaize = "choclo ñ"\r\n'.encode("cp1252"))
    (tmp_path / "pt.toml").write_text('yes = "Sim"', encoding="utf-16")
    texts = every_language(TEXTS, tmp_path)
    assert (texts["es"]["crop.maize"], texts["es"]["yes"]) == ("choclo ñ", "Sí")
    assert (texts["pt"]["yes"], texts["pt"]["cancel"]) == ("Sim", "Cancel")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("es.toml", 'titel = "x"', "Did you mean 'title'"),
        ("es.toml", 'round.year = "Año {año} {numero}"', "nothing fills"),
        ("es.toml", 'round.year = "Año {n"\nyes = 1', "is not text"),
        ("notes.toml", "", "after its language"),
    ],
)
def test_a_mistake_in_a_text_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        every_language(TEXTS, tmp_path)


def test_phones_are_given_the_likeliest_address(monkeypatch):
    found = [
        "127.0.0.1",
        "172.17.0.1",
        "169.254.3.3",
        "192.168.56.1",
        "192.168.0.12",
        ("::1", 0, 0),
    ]
    adapters = [SimpleNamespace(ips=[SimpleNamespace(ip=ip)]) for ip in found]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: adapters)
    assert listener.addresses("127.0.0.1", 80) == ("http://127.0.0.1:80/", [])
    assert listener.addresses("0.0.0.0", 80) == (
        "http://127.0.0.1:80/",
        ["http://192.168.0.12:80/", "http://192.168.56.1:80/", "http://172.17.0.1:80/"],
    )
    assert listener.addresses("10.0.0.5", 80)[1] == ["http://10.0.0.5:80/"]


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(InputError, match="in use"):
        workshop("workshop", port=other.getsockname()[1], save=tmp_path)
