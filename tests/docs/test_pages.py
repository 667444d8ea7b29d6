"""The manual's snippets run, its parameters exist, and its links lead somewhere."""

import re

import pytest
from ruamel.yaml import YAML

import algoprice
from algoprice.project.params import MarketParams, Params
from tests.docs.output_page import page as output_page
from tests.docs.parameter_page import page as parameter_page
from tests.projects import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages_with("python")
def test_the_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    assert len(names) > 1


@pages_with("yaml")
def test_the_yaml_is_a_params_file_or_part_of_a_market(page):
    for block in blocks(page, "yaml"):
        content = YAML(typ="safe", pure=True).load(block)
        if content.keys() & Params.model_fields.keys():
            assert Params.parse({"markets": {"any": {"panel": {"path": "prices"}}}} | content).all_markets
        else:
            assert MarketParams.parse(content | {"panel": {"path": "prices", **content.get("panel", {})}}).panel


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize(("name", "page"), [("parameters.md", parameter_page), ("outputs.md", output_page)])
def test_a_generated_page_is_current(name, page):
    assert (REPOSITORY / "docs" / name).read_text(encoding="utf-8") == page(), "run `make generated`"


@pytest.mark.parametrize(
    ("page", "module"), [("api.md", algoprice), ("theory.md", algoprice.theory)], ids=["api", "theory"]
)
def test_every_export_is_documented(page, module):
    text = (REPOSITORY / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in module.__all__ if not re.search(rf"`(theory\.)?{name}\b", text)] == []
    assert all(getattr(module, name) for name in module.__all__)
