"""Synthetic files laid out as SAS, REDCap and CDISC ADaM exports are. The expected values are typed in each test."""

import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from pswbpp_core import InputError, Plan, analyze, read_table
from tests.reading.helpers import codes, load, values


def columns(table):
    return {name: values(column) for name, column in table.frame.items()}


def test_sas_proc_export():
    table = load(
        "USUBJID,SITEID,TRT01P,AGE,CHG,TRTSDT\r\n"
        "S-001-0001,001,Placebo,63,1.2E-8,02JAN2014\r\n"
        'S-010-0002,010,"Drug, high dose",.,-0.5,.\r\n'
    )
    assert columns(table) == {
        "USUBJID": ["S-001-0001", "S-010-0002"],
        "SITEID": ["001", "010"],
        "TRT01P": ["Placebo", "Drug, high dose"],
        "AGE": [63, None],
        "CHG": [1.2e-8, -0.5],
        "TRTSDT": ["02JAN2014", None],
    }


def test_redcap_with_events_and_free_text():
    table = load(
        "\ufeffrecord_id,redcap_event_name,age,race___1,notes\n"
        '1,baseline_arm_1,61,1,"seen twice\r\n\r\nsee visit 3, 4"\n'
        "1,week_12_arm_1,,,\n"
    )
    assert columns(table) == {
        "record_id": [1, 1],
        "redcap_event_name": ["baseline_arm_1", "week_12_arm_1"],
        "age": [61, None],
        "race___1": [1, None],
        "notes": ["seen twice\n\nsee visit 3, 4", None],
    }
    assert codes(table) == []


def test_excel_in_french():
    table = load("Bras;Âge;Coût\r\nTraité;61;1\xa0234,5\r\nTémoin;47;#N/A\r\n;;\r\n".encode("cp1252"))
    assert columns(table) == {"Bras": ["Traité", "Témoin"], "Âge": [61, 47], "Coût": [1234.5, None]}


def test_an_adam_transport_file(tmp_path):
    # SAS counts days from 1 January 1960: 54 years with 14 leap days, and one day more, reach 2 January 2014.
    adam = {"SUBJID": ["0101", "0102"], "AVISIT": ["  Week 8", ""], "ADT": [54 * 365 + 15, None], "AVAL": [0, -2.5]}
    path = tmp_path / "adqs.xpt"
    pyreadstat.write_xport(pd.DataFrame(adam), path, file_format_version=5, variable_format={"ADT": "DATE9."})
    assert columns(load(path.read_bytes())) == adam | {
        "AVISIT": ["Week 8", None],
        "ADT": [pd.Timestamp("2014-01-02"), None],
    }


@pytest.mark.parametrize(
    ("cell", "message"),
    [("<5", r'has text: row 8 \("<5"\)'), ("12 mg", r'has text: row 8 \("12 mg"\)'), ("Inf", "infinite .* row 8")],
)
def test_the_analysis_refuses_a_stray_value_by_its_row_in_the_file(cell, message):
    rng = np.random.default_rng(1)
    clean = pd.DataFrame({"arm": ["A", "B"] * 20, "crp": rng.uniform(5, 50, 40).round(1), "y": rng.normal(size=40)})
    dirty = clean.astype({"crp": object})
    dirty.loc[4, "crp"] = cell  # under a title, a blank row and the header, so in row 8
    trial = read_table(io.BytesIO(f"Study 12\n\n{dirty.to_csv(index=False)}".encode()))
    plan = Plan(outcome="y", arm="arm", treated="A", control="B", covariates=["crp"])
    with pytest.raises(InputError, match=f'"crp".*{message}'):
        analyze(trial, clean.drop(columns="arm"), plan)
