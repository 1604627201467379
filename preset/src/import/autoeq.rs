//! AutoEq's table of results. One column is the equaliser, and the others describe the headphones.

use super::equaliser::Equaliser;
use crate::recognise::Recognised;
use crate::syntax::curve_columns::{AUTOEQ_GAINS, CurveColumns};
use crate::{Curve, Error, Result};

pub(super) fn read(file: &Recognised, rate: u32) -> Result<Equaliser> {
    let path = file.path();
    let columns = file.table().and_then(|table| Some((table, table.column_named(AUTOEQ_GAINS)?)));
    let (table, gains) = columns.ok_or_else(|| file.refusal())?;
    table.check_rows(path)?;
    let frequencies = CurveColumns::of(table).hz;
    let points = frequencies.values.iter().zip(&gains.values).map(|(&hz, &db)| [hz, db]).collect();
    let curve = Curve::new(points).filter(|curve| curve.points()[0][0] >= 0.0).ok_or_else(|| {
        let fall = frequencies.values.windows(2).position(|pair| pair[1] <= pair[0]);
        let line = table.lines[fall.map_or(0, |before| before + 1)];
        Error::at_line(path, line, "the frequencies must rise from 0 Hz or more; export the file again")
    })?;
    let mut equaliser = Equaliser::flat(path, rate)?;
    equaliser.graphic(curve);
    equaliser.apply_graphics(path)?;
    equaliser
        .notes
        .push(format!("the filter has the gains of the column \"{AUTOEQ_GAINS}\", with no preamp"));
    Ok(equaliser)
}
