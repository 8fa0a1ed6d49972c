import io
import sys

import pytest

from mobile_agent import cli
from mobile_agent.cli import main
from mobile_agent.terminal import TerminalGuide, say
from tests.mobile_agent.fake_phone import blows, fake_phone, room
from tests.mobile_agent.fake_portal import CODE, refusal


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / name for name in ("één.WAV", "two", "three.wav")]
    for path, recording in zip(paths, blows(), strict=True):
        path.write_bytes(recording.to_wav())
    return paths


def test_submit_sends_the_files_unchanged_and_leaves_them(folder, portal, files, capsys):
    assert main(["submit", *map(str, files), "--position", "30cm", "--taken-at", "2026-01-05T08:30+01:00"]) == 0
    [upload] = portal.uploads
    assert upload["recordings"] == [path.read_bytes() for path in files]
    assert (upload["route"], upload["position"], upload["taken_at"]) == ("file", "30cm", "2026-01-05T08:30:00+01:00")
    assert "rough guess" in capsys.readouterr().out


def test_submit_succeeds_offline_and_sync_says_when_it_has_not(folder, portal, files, capsys):
    portal.script = [None, None]
    assert [main(arguments) for arguments in (["submit", str(files[0])], ["sync"], ["sync"], ["history"])] == [
        0,
        1,
        0,
        0,
    ]
    assert "(rough) | Sent." in capsys.readouterr().out


def test_a_refused_submission_fails(folder, portal, files, capsys):
    portal.script = [refusal(400, "That date is too long ago.")]
    assert main(["submit", str(files[0])]) == 1
    assert "too long ago" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["absent.wav"], "Cannot read absent.wav"),
        ([__file__], "test_cli.py"),
        (["a"] * 8, "at most 8"),
        (["--taken-at", "2999-01-01"], "in the future"),
    ],
)
def test_a_bad_submission_queues_nothing(outbox, files, capsys, more, words):
    assert main(["submit", str(files[0]), *more]) == 1
    assert words in capsys.readouterr().err
    assert outbox.history().items == []


@pytest.mark.parametrize("command", [["test"], ["sync"], ["history"], ["submit", "a.wav"]])
def test_commands_ask_for_pairing_first(tmp_path, monkeypatch, capsys, command):
    monkeypatch.setenv("BREATHLINE_AGENT_DIR", str(tmp_path))
    assert main(command) == 1
    assert "not paired" in capsys.readouterr().err


def test_pair_names_the_patient_and_not_the_token(folder, portal, capsys):
    assert main(["pair", portal.address, CODE]) == 0
    assert capsys.readouterr().out.startswith("Paired with the record of Test Patient (simulated).")


def test_a_test_in_the_terminal(folder, portal, monkeypatch, capsys):
    monkeypatch.setattr(cli, "current_platform", lambda _name: fake_phone(rooms=[room(), room()], sensor=False))
    typed = ["1", "9", "3", "b", "2", "no", "1", "1", "YES", "1", "4", "1", "95", "1", "", "1", "", "", "", ""]
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(typed) + "\n"))
    assert main(["test", "--position", "5cm"]) == 0
    diary, oxygen, test = portal.uploads
    assert [diary["answers"][key] for key in ("breathlessness", "wheeze", "reliever_puffs")] == [1, 1, 4]
    assert (oxygen["spo2_percent"], oxygen["pulse_bpm"], len(test["recordings"])) == (95, None, 3)
    assert "not one of the choices" in capsys.readouterr().out


def test_the_level_meter_redraws_one_line(monkeypatch, capsys):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for dbfs in (-100, -35, -1):
        TerminalGuide().level(dbfs)
    frames = capsys.readouterr().out.split("\r")[1:]
    assert [(frame.count("#"), "too loud" in frame) for frame in frames] == [(0, False), (15, False), (30, True)]


def test_a_servers_text_cannot_control_the_terminal(capsys):
    say("Łukasz\x1b[2J")
    assert capsys.readouterr().out == "Łukasz [2J\n"
