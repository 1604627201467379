//! Plays a matching method's filters at the positions, and holds what is heard against the targets.

use evenfield_preset::fourier::Fourier;
use rayon::prelude::*;

use super::octaves::{FieldFigures, Hearing, Hearings, Octaves};
use crate::Complex64;
use crate::dsp::{self, FilterSet, Spectra};
use crate::room::Room;

/// A position whose target has less than this share of the largest one's energy should be silent.
const SILENT_SHARE: f64 = 1e-9;

/// Indexed `[input][position][frame]`.
pub(super) type Targets = Vec<Vec<Vec<f64>>>;

/// Which positions should hear nothing, indexed `[input][position]`.
pub(super) fn silent(targets: &Targets) -> Vec<Vec<bool>> {
    let of_input = |target: &Vec<Vec<f64>>| {
        let energies: Vec<f64> = target.iter().map(|response| dsp::energy(response)).collect();
        let largest = dsp::peak(&energies).height;
        energies.iter().map(|&energy| energy <= SILENT_SHARE * largest).collect()
    };
    targets.iter().map(of_input).collect()
}

/// Each input's figures. `trials` are filters with the positions that they did not see.
pub(super) fn judge(
    room: &Room,
    targets: &Targets,
    filters: &FilterSet,
    trials: &[(FilterSet, &[usize])],
) -> Vec<FieldFigures> {
    let longest_target = targets.iter().flatten().map(Vec::len).max().unwrap_or(0);
    let fourier: Fourier =
        dsp::fourier_for(longest_target.max(room.frames() + filters.inputs[0][0].taps.len()));
    let bin_hz = f64::from(room.rate) / fourier.size() as f64;
    let octaves = Octaves::new(dsp::octaves(room.rate), bin_hz);
    let fitted = filters.spectra(&fourier);
    let trials: Vec<(Spectra, &[usize])> =
        trials.iter().map(|(filters, hidden)| (filters.spectra(&fourier), *hidden)).collect();
    let at_position = |position: usize| -> Vec<(Hearing, Option<Hearing>)> {
        let responses: Vec<Vec<Complex64>> =
            room.responses[position].iter().map(|response| fourier.forward(response)).collect();
        let unseen_by = trials.iter().find(|(_, hidden)| hidden.contains(&position));
        let of_input = |(input, target): (usize, &Vec<Vec<f64>>)| {
            let wanted = fourier.forward(&target[position]);
            let hear = |spectra: &Spectra| {
                let mut heard = vec![Complex64::ZERO; fourier.bins()];
                for path in &spectra[input] {
                    dsp::add_product(&mut heard, &responses[path.speaker], &path.bins);
                }
                octaves.hear(position, &wanted, &heard)
            };
            (hear(&fitted), unseen_by.map(|(spectra, _)| hear(spectra)))
        };
        targets.iter().enumerate().map(of_input).collect()
    };
    let counted =
        (0..room.positions.len()).into_par_iter().filter(|&position| room.positions[position].weight > 0.0);
    let mut hearings = vec![Hearings::default(); targets.len()];
    for heard in counted.map(at_position).collect::<Vec<_>>() {
        for (input, (fitted, left_out)) in hearings.iter_mut().zip(heard) {
            input.fitted.push(fitted);
            input.left_out.extend(left_out);
        }
    }
    let silent = silent(targets);
    let figures =
        |input: usize| octaves.figures(room, &hearings[input], &silent[input], (&fitted[input], bin_hz));
    (0..targets.len()).map(figures).collect()
}
