import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat.material.constituents import constituent_stress, matrix_stress, transverse_weights
from kinfat.material.degradation import Degradation
from kinfat.material.elastic import Elasticity
from kinfat.material.unit_cell import UnitCell

CARDS = ["optimat-ud-greaves2013", "optimat-ud", "snl-carbon-p2b"]


def isotropic(modulus, ratio):
    shear = modulus / (2 + 2 * ratio)
    return Elasticity(e1_gpa=modulus, e2_gpa=modulus, g12_gpa=shear, nu12=ratio, nu23=ratio)


def test_matrix_stress_and_weights_have_their_reference_values(published):
    expected = [
        [0.145195, 0.230462, 0],
        [0.003050, 0.802786, 0],
        [0.003050, 0.055635, 0],
        [0, 0, 0.728552],
    ]
    assert matrix_stress(published)[:, :3] == approx(np.array(expected), abs=1e-6)
    assert transverse_weights(published) == approx((1.110971, 0.590232), rel=1e-6)


@pytest.mark.parametrize("name", CARDS)
def test_constituent_stresses_average_to_the_ply_stress_and_to_zero_under_warming(name):
    card = kinfat.load_card(name)
    fibre, matrix = constituent_stress(card)
    mean = card.fibre_volume_fraction * fibre + (1 - card.fibre_volume_fraction) * matrix
    assert mean[:, :3] == approx(np.eye(6)[:, [0, 1, 5]], abs=1e-10)
    assert mean[:, 3] == approx(0, abs=1e-9 * np.abs(matrix[:, 3]).max())


def test_warming_strains_the_matrix_along_the_fibres_as_much_as_the_ply(published):
    strain = (
        published.matrix.compliance @ constituent_stress(published)[1][:, 3]
        + published.matrix.expansion
    )
    # Table D 1's constants are rounded, and its ply is not exactly its constituents' mixture.
    assert strain[0] == approx(
        published.ply.expansion1_per_k, abs=0.05 * published.matrix.expansion1_per_k
    )


@pytest.mark.parametrize("name", CARDS)
@pytest.mark.parametrize(
    "rule", [Degradation(), Degradation(0.5), Degradation(1.0), Degradation(isotropic=True)]
)
def test_a_failure_never_raises_a_modulus(name, rule):
    card = kinfat.load_card(name)
    intact, along, across, both = 1 / np.diagonal(
        np.linalg.inv(
            [rule.stiffness(card, levels) for levels in ((0, 0), (1, 0), (0, 1), (1, 1))]
        ),
        0,
        1,
        2,
    )
    for softer, stiffer in ((along, intact), (across, intact), (both, along), (both, across)):
        assert (softer <= stiffer * (1 + 1e-12)).all()


def test_a_cracked_ply_follows_the_rule_of_mixtures_unless_it_is_bridged(published, relaxing):
    open_crack, bridged = (
        1 / np.diag(np.linalg.inv(Degradation().stiffness(c, (0, 1))))
        for c in (published, relaxing)
    )
    assert open_crack == approx(
        [
            0.52 * 70.375e9 + 0.48 * 55.72e6,
            1 / (0.52 / 70.375e9 + 0.48 / 55.72e6),
            1 / (0.52 / 13.13e9 + 0.48 / 21.18e6),
        ]
    )
    assert bridged == approx([*open_crack[:2], 4.659e9])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ply.nu23": 1.2}, "positive definite"),
        ({"ply.e1_gpa": 39105}, "probably in MPa"),
        ({"ply.e1_gpa": 50}, "its fibre and matrix give"),
        ({"ply.g12_gpa": 1}, "its fibre and matrix give"),
        ({"fibre_volume_fraction": 52}, "fibre_volume_fraction"),
        ({"strength.tension1_mpa": 8e8}, "unit is probably wrong"),
        ({"longitudinal.activation_energy_kj_mol": 105700}, "kJ/mol"),
        ({"transverse.activation_volum_m3_mol": 1e-4}, "activation_volume_m3_mol"),
        ({"density_kg_m3": float("nan")}, "finite"),
    ],
)
def test_an_impossible_card_is_refused(published, change, message):
    with pytest.raises(kinfat.InputError, match=message):
        published.changed(change)


@pytest.mark.parametrize("fraction", [0.3, 0.55])
def test_unit_cell_agrees_with_hashin_and_rosen(fraction):
    """The composite cylinder results, which a hexagonal array approaches to about 0.1 %."""
    fibre, matrix, rest = isotropic(72, 0.22), isotropic(3.5, 0.35), 1 - fraction
    ply = UnitCell(fraction).homogenise(fibre, matrix)
    (kf, gf), (km, gm) = ((s.g12_gpa / (1 - 2 * s.nu12), s.g12_gpa) for s in (fibre, matrix))
    softness = fraction / km + rest / kf + 1 / gm
    assert ply.e1_gpa == approx(
        fraction * 72 + rest * 3.5 + 4 * 0.13**2 * fraction * rest / softness, rel=1e-4
    )
    assert ply.nu12 == approx(
        fraction * 0.22 + rest * 0.35 - 0.13 * fraction * rest * (1 / km - 1 / kf) / softness,
        rel=1e-3,
    )
    assert ply.g12_gpa == approx(
        gm * (gf * (1 + fraction) + gm * rest) / (gf * rest + gm * (1 + fraction)), rel=4e-3
    )
    bulk = (ply.stiffness[1, 1] + ply.stiffness[1, 2]) / 2e9
    assert bulk == approx(km + fraction / (1 / (kf - km) + rest / (km + gm)), rel=3e-3)


def test_unit_cell_gives_the_ply_of_table_d1_from_its_constituents(published):
    ply = UnitCell(0.52).homogenise(published.fibre, published.matrix)
    assert ply.model_dump() == approx(published.ply.model_dump(), rel=0.01)


def test_a_card_for_a_new_ply_has_constituents_that_give_that_ply(cli, tmp_path):
    options = "--fibre-fraction 0.57 --e1 44.6 --e2 17 --g12 5.2 --nu12 0.262"
    options += " --set strength.tension1_mpa=950"
    cli("micromechanics", "--base", "optimat-ud", "-o", tmp_path / "mine.toml", *options.split())
    card = kinfat.load_card(tmp_path / "mine.toml")
    ply = UnitCell(0.57, segments=24).homogenise(card.fibre, card.matrix)
    assert (ply.e1_gpa, ply.e2_gpa, ply.g12_gpa, ply.nu12) == approx(
        (44.6, 17, 5.2, 0.262), rel=0.005
    )
    assert (card.name, card.strength.tension1_mpa, card.log10_life_scatter) == ("mine", 950, None)
    assert "Not calibrated" in card.evidence.summary


def test_a_card_with_a_density_in_another_unit_opens_with_a_warning(published, tmp_path):
    kinfat.save_card(published.changed({"density_kg_m3": 1.9}), tmp_path / "card.toml")
    with pytest.warns(kinfat.KinfatWarning, match="density of 1.9 kg/m³"):
        kinfat.load_card(tmp_path / "card.toml")
