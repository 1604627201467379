//! The variables of a SOFA file, which is netCDF 4 and so HDF5.

use std::path::Path;

use evenfield_preset::text::one_line;
use evenfield_preset::{Error, Result};
use hdf5_reader::error::Error as Hdf5Error;
use hdf5_reader::{Dataset, Datatype, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem};

/// No variable but the responses has more values than this in a room that is within the limits.
const MOST_SMALL_VALUES: usize = 1 << 22;
/// Deflate packs no data by more than about 1000 to 1.
const MOST_PACKING: u64 = 2000;

pub(super) struct File<'a> {
    pub path: &'a Path,
    hdf5: Hdf5File,
    bytes: u64,
}

/// A variable that has not been read yet.
pub(super) struct Variable {
    dataset: Dataset,
    pub shape: Vec<usize>,
}

/// A small variable's values, with the last index running fastest.
pub(super) struct Array {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
    /// Its attribute `Type`, in lower case.
    pub kind: String,
}

impl Array {
    /// A dimension of size 1 holds for every index, and so does one that is missing at the end.
    pub fn at(&self, indices: &[usize]) -> f64 {
        let sizes = self.shape.iter().zip(indices);
        self.values[sizes.fold(0, |place, (&size, &index)| place * size + if size == 1 { 0 } else { index })]
    }
}

impl<'a> File<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let bytes = std::fs::metadata(path).map_err(Error::reading(path))?.len();
        let most_bytes = usize::try_from(bytes.saturating_mul(MOST_PACKING)).unwrap_or(usize::MAX);
        let options = OpenOptions::default().with_max_read_bytes(most_bytes);
        let hdf5 = Hdf5File::open_with_options(path, options).map_err(|cause| damaged(path, cause))?;
        Ok(Self { path, hdf5, bytes })
    }

    pub fn damaged(&self, cause: impl ToString) -> Error {
        damaged(self.path, cause)
    }

    /// A global attribute, or nothing if there is none.
    pub fn attribute(&self, name: &str) -> Result<String> {
        let attributes =
            self.hdf5.root_group().and_then(|root| root.attributes()).map_err(|cause| self.damaged(cause))?;
        let found = attributes.into_iter().find(|attribute| attribute.name == name);
        Ok(found.and_then(|attribute| attribute.read_string().ok()).unwrap_or_default().trim().into())
    }

    pub fn variable(&self, name: &str) -> Result<Option<Variable>> {
        match self.hdf5.dataset(name) {
            Ok(dataset) => {
                let sizes = dataset.shape().iter().map(|&size| usize::try_from(size).unwrap_or(usize::MAX));
                Ok(Some(Variable { shape: sizes.collect(), dataset }))
            }
            Err(cause) if is_missing(&cause) => Ok(None),
            Err(cause) => Err(self.damaged(cause)),
        }
    }

    /// A variable whose dimensions are those of `sizes` or 1. It may lack the last of them.
    pub fn array(&self, name: &str, sizes: &[usize]) -> Result<Option<Array>> {
        let Some(variable) = self.variable(name)? else { return Ok(None) };
        let shape = &variable.shape;
        let fits = shape.len() <= sizes.len()
            && shape.iter().zip(sizes).all(|(found, size)| [1, *size].contains(found));
        if !fits || variable.count() > MOST_SMALL_VALUES {
            return Err(self.damaged(format!("{name} has the shape {shape:?}, where {sizes:?} is expected")));
        }
        let values = self.values(&variable, SliceInfo::all(shape.len()))?;
        let kind = variable.dataset.attribute("Type").and_then(|attribute| attribute.read_string());
        Ok(Some(Array {
            shape: variable.shape,
            values,
            kind: kind.unwrap_or_default().trim().to_lowercase(),
        }))
    }

    /// Refuses a variable that is too large for the file to hold, before anything is allocated for it.
    pub fn check_holds(&self, variable: &Variable) -> Result<()> {
        if variable.count() as u64 * 4 > self.bytes.saturating_mul(MOST_PACKING) {
            return Err(self.damaged(format!(
                "it is far too small for the {} samples that it declares",
                variable.count()
            )));
        }
        Ok(())
    }

    /// The values for a range of the first index.
    pub fn rows(&self, variable: &Variable, rows: std::ops::Range<usize>) -> Result<Vec<f64>> {
        let mut slice = SliceInfo::all(variable.shape.len());
        slice.selections[0] =
            SliceInfoElem::Slice { start: rows.start as u64, end: rows.end as u64, step: 1 };
        self.values(variable, slice)
    }

    fn values(&self, variable: &Variable, slice: SliceInfo) -> Result<Vec<f64>> {
        /// netCDF marks what was never written with about 1e37.
        const LARGEST: f64 = 1e12;
        let dataset = &variable.dataset;
        let values: std::result::Result<Vec<f64>, _> = match dataset.dtype() {
            Datatype::FloatingPoint { size: 4, .. } => dataset
                .read_slice::<f32>(&slice)
                .map(|array| array.iter().map(|&value| value.into()).collect()),
            _ => dataset.read_slice::<f64>(&slice).map(|array| array.iter().copied().collect()),
        };
        let values = values.map_err(|cause| self.damaged(cause))?;
        if !values.iter().all(|value| value.abs() < LARGEST) {
            let name = dataset.name().trim_start_matches('/');
            return Err(self.damaged(format!("{name} holds a value that is missing or not a number")));
        }
        Ok(values)
    }

    /// One text for each of `count` things, if the file has that many and they are all different.
    pub fn names(&self, name: &str, count: usize) -> Option<Vec<String>> {
        const LONGEST: usize = 1024;
        let variable = self.variable(name).ok()??;
        let &[rows, length] = &variable.shape[..] else { return None };
        if rows != count || !(1..=LONGEST).contains(&length) || variable.dataset.raw_element_size().ok()? != 1
        {
            return None;
        }
        let bytes = variable.dataset.read_raw_bytes().ok()?;
        let text =
            |row: &[u8]| one_line(String::from_utf8_lossy(row).trim_matches(['\0', ' '])).replace('/', "-");
        let names: Vec<String> = bytes.chunks(length).map(text).collect();
        let distinct = std::collections::BTreeSet::from_iter(names.iter().map(|name| name.to_lowercase()));
        (distinct.len() == count && !distinct.contains("")).then_some(names)
    }
}

impl Variable {
    pub fn count(&self) -> usize {
        self.shape.iter().fold(1, |count, &size| count.saturating_mul(size))
    }
}

fn is_missing(error: &Hdf5Error) -> bool {
    match error {
        Hdf5Error::Context { source, .. } => is_missing(source),
        other => matches!(other, Hdf5Error::DatasetNotFound(_)),
    }
}

fn damaged(path: &Path, cause: impl ToString) -> Error {
    let cause: String = one_line(&cause.to_string()).chars().take(160).collect();
    Error::invalid(path, format!("this SOFA file is damaged ({cause}); download or write it again"))
}
