use std::f64::consts::{PI, TAU};

use evenfield::Complex64;
use evenfield::analysis::conditioning::{Modes, free_field};
use evenfield::solve::Svd;
use evenfield::solve::feasible::{self, Sample};

#[test]
fn fazi_and_nelsons_two_channels_have_an_even_and_an_odd_mode() {
    let speakers = [[2.0, 1.0, 0.0], [2.0, -1.0, 0.0]];
    let wavenumber = 9.24;
    for half in [0.001, 0.05, 0.3] {
        let modes =
            Modes::of(0.0, &free_field(&speakers, &[[0.0, half, 0.0], [0.0, -half, 0.0]], wavenumber));
        let [near, far] = [1.0 - half, 1.0 + half]
            .map(|across: f64| across.hypot(2.0))
            .map(|r| Complex64::cis(-wavenumber * r) / (4.0 * PI * r));
        // Close together the microphones hardly see the odd mode; far enough apart it is the stronger.
        let even = usize::from(half == 0.3);
        for (mode, value, degrees) in
            [(even, (near + far).norm(), 0.0), (1 - even, (near - far).norm(), 180.0)]
        {
            let turn = |pair: &[[f64; 2]]| (pair[1][1] - pair[0][1]).abs();
            assert!((modes.singular_values[mode] - value).abs() < 1e-12);
            assert!(
                (turn(&modes.speaker_modes[mode]) - degrees).abs() < 1e-6
                    && (turn(&modes.microphone_modes[mode]) - degrees).abs() < 1e-6
            );
        }
    }
}

#[test]
fn their_spheres_are_ill_conditioned_at_the_zeros_of_bessel_functions() {
    let sphere = |radius: f64| -> Vec<[f64; 3]> {
        let point = |n: i32| {
            let z = 1.0 - f64::from(2 * n + 1) / 81.0;
            let angle = PI * (1.0 + 5_f64.sqrt()) * f64::from(n);
            [(1.0 - z * z).sqrt() * angle.cos(), (1.0 - z * z).sqrt() * angle.sin(), z].map(|x| radius * x)
        };
        (0..81).map(point).collect()
    };
    let condition = |radius: f64| Svd::of(&free_field(&sphere(2.0), &sphere(radius), 9.24)).condition();
    for radius in [PI / 9.24, 4.493_409 / 9.24, 5.763_459 / 9.24, TAU / 9.24] {
        assert!(
            condition(radius) > 2.0 * condition(radius - 0.01).max(condition(radius + 0.01)),
            "{radius} m"
        );
    }
}

#[test]
fn korst_fagundes_three_by_three_example() {
    let matrix =
        [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [5.0, 7.0, 9.0]].map(|row| row.map(Complex64::from).to_vec());
    let close = |found: &[Complex64], expected: &[f64], within: f64| {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).norm() < within), "{found:?}");
    };
    close(
        &feasible::project(&Svd::of(&matrix), &[Complex64::ONE; 3], 1e-6),
        &[2.0 / 3.0, 2.0 / 3.0, 4.0 / 3.0],
        1e-12,
    );
    let (values, inverse) = feasible::eigen_pseudo_inverse(&matrix, 1e-6).unwrap();
    close(&values, &[15.390, -0.390, 0.0], 1e-3);
    close(&inverse.concat(), &[-3.58, -0.92, 1.75, 3.17, 0.83, -1.50, -0.42, -0.08, 0.25], 6e-3);
}

#[test]
fn a_gain_and_a_delay_that_meet_every_constraint_are_found_and_conflicts_are_left() {
    // At every other frequency, the second position can only hear `ratio` times what the first does.
    let samples = |ratio: &dyn Fn(f64) -> Complex64| -> Vec<Sample> {
        let sample = |step: i32| {
            let hz = 40.0 * f64::from(step);
            let apart = if step % 2 == 1 { 1e-3 } else { 1.0 };
            Sample {
                hz,
                svd: Svd::of(&[vec![Complex64::ONE; 2], vec![ratio(hz) + apart, ratio(hz) - apart]]),
                wanted: vec![Complex64::ONE; 2],
            }
        };
        (0..7).map(sample).collect()
    };
    let fit = feasible::fit(&samples(&|hz| 0.5 * Complex64::cis(-TAU * hz * 0.001)), 0.1, 6);
    assert_eq!(fit.frequencies_hz.len(), 3);
    assert!(
        (fit.gains[1] / fit.gains[0] - 0.5).abs() < 0.01
            && (fit.delays_ms[1] - fit.delays_ms[0] - 1.0).abs() < 0.02,
        "{fit:?}"
    );
    assert!(fit.peak_gain_fitted_db < fit.peak_gain_before_db - 30.0);
    let conflicting = feasible::fit(&samples(&|hz| if hz < 100.0 { 0.3 } else { 3.0 }.into()), 0.1, 6);
    assert!(
        conflicting.unreachable_after_db > -12.0 && conflicting.peak_gain_after_db < 12.0,
        "{conflicting:?}"
    );
}
