"""Formulas, and their check in the settings."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_core import BidsCoreError, load_settings
from bids_core.analyses.mixed_models.formula import ModelError, name_term, parse_model_formula


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("a * b * c", "a b c a:b a:c b:c a:b:c"),
        ("b:a + a + b", "a b b:a"),
        ("(a + b + c)^2 - c:a", "a b c a:b b:c"),
        ("a + b + c + a:(b + c)", "a b c a:b a:c"),
        ("1 + `a-1` + log(x.y) + factor(größe)", "a-1 log(x.y) größe"),
    ],
)
def test_terms_are_expanded_in_rs_order(text, terms):
    fixed = parse_model_formula(f"y ~ {text} + (1 | g)").fixed
    assert list(map(name_term, fixed)) == ["(Intercept)", *terms.split()]


def test_random_parts():
    parts = parse_model_formula("y ~ (a - 1 || g/h:i) + a + ((a + b) | k)").random
    assert [(list(map(name_term, part.terms)), part.grouping, part.is_correlated) for part in parts] == [
        (["a"], ("g",), False),
        (["a"], ("g", "h", "i"), False),
        (["(Intercept)", "a", "b"], ("k",), True),
    ]


@given(st.lists(st.sampled_from([*"ab01+-*:/^2()|~`', ", "||", "log(", "(1|g)"]), max_size=12))
def test_any_text_is_read_or_refused(pieces):
    with suppress(ModelError):
        assert parse_model_formula(f"y ~ (1 | g) + {''.join(pieces)}").outcome.column == "y"


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("mean_amplitude ~ bin", "formula: the formula has no random part"),
        ("mean_amplitude ~ poly(trial, 2) + R", r"poly\(\) is not supported"),
        ("mean_amplitude ~ __import__('os') + R", r"__import__\(\) is not supported"),
        ("mean_amplitude ~ trial^2 + R", "only for interactions"),
        ("mean_amplitude ~ 0 + bin + R", "without an intercept"),
        ("mean_amplitude ~ trial + bin:trial + R", "trial:bin needs bin"),
        ("mean_amplitude ~ bin / trial + R", "only after"),
        ("mean_amplitude ~ bin * R", "brackets of its own"),
        ("mean_amplitude ~ word length + R", "between backticks"),
        ("mean_amplitude ~ a*b*c*d*e*f*g + R", "more than 64 terms"),
        ("mean_amplitude ~ factor(trial) + trial + R", "everywhere"),
        ("mean_amplitud ~ bin + R", "formula: the outcome mean_amplitud .* Did you mean mean_amplitude?"),
        ("difference ~ trial + R", "difference is a bin or a wave"),
        ("mean_amplitude ~ R + (1 | event_item)", r"add item to \[events\] keep"),
        ('mean_amplitude ~ R"\nbins = "difference', "bins: difference is a derived wave"),
        ('mean_amplitude ~ R"\nbins = "rar', "bins: there is no bin rar. Did you mean rare?"),
        ('mean_amplitude ~ R"\nbin = "rare', "bin: unknown key"),
    ],
)
def test_the_settings_refuse_what_is_not_supported(tmp_path, setting, message):
    path = tmp_path / "settings.toml"
    path.write_text(f'[components.P3.mixed_models.mine]\nformula = "{setting.replace("R", "(1 | participant_id)")}"')
    with pytest.raises(BidsCoreError, match=rf"mixed_models\.mine\..*{message}"):
        load_settings(path)["P3"]
