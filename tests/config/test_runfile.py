import pytest
from analysing import ROOT

from gillespie_cc import InputError
from gillespie_cc.config import parse_assignment, read_run_file, resolve
from gillespie_cc.config.runfile import LARGEST_RUN_FILE
from gillespie_cc.schema.presets import PRESETS

CLEAN = '# 1 µm³\nmodel = "ait"\n\n[cell]\ndoubling_time = "35 min"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_on_any_system_reads_alike(encoding, line_end, tmp_path):
    (tmp_path / "run.toml").write_bytes(CLEAN.replace("\n", line_end).encode(encoding))
    expected = {"model": "ait", "cell": {"doubling_time": "35 min"}}
    assert read_run_file(tmp_path / "run.toml") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[cell]\ndoubling_time = 35 min", "line 2"),
        ("[switch]\nrida = 0,5", "decimal point"),
        ("model = “ait”", "curly quotes"),
        ("#" * (LARGEST_RUN_FILE + 1), "is larger than"),
        ("# all lost\n", "sets nothing"),
        ('[sweep.medium]\n"glycérol" = {}', "save the file as UTF-8"),
    ],
    ids=["unquoted", "decimal comma", "word processor", "huge", "empty", "code page"],
)
def test_a_broken_file_is_explained(text, message, tmp_path):
    (tmp_path / "run.toml").write_text(text, "cp1252" if "é" in text else "utf-8")
    with pytest.raises(InputError, match=rf"run\.toml: .*{message}"):
        read_run_file(tmp_path / "run.toml")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("35min", "35min"),
        ("3", 3),
        ("1e-3", 0.001),
        ("False", False),
        ("[delta-datA, delta-hda]", ["delta-datA", "delta-hda"]),
        ("[0.1,0.5]", [0.1, 0.5]),
    ],
)
def test_set_needs_no_quotes(text, value):
    assert parse_assignment(f"key={text}") == ("key", value)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_presets_run_file_sets_only_the_growth_rate_and_its_comments_are_true(preset, tmp_path):
    path = ROOT / "runs" / f"{preset}.toml"
    shipped = resolve(read_run_file(path))
    assert shipped.model == preset
    if preset != "empty":
        assert shipped == resolve({"model": preset, "cell": shipped.to_plain()["cell"]})
        body, _, comments = path.read_text("utf-8").partition("lists them all.\n")
        uncommented = "".join(line[2:] or "\n" for line in comments.splitlines(keepends=True))
        assert "=" in uncommented
        (tmp_path / "run.toml").write_text(body + uncommented, "utf-8")
        assert resolve(read_run_file(tmp_path / "run.toml")) == shipped
