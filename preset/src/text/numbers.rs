//! Rows of numbers, with any of the usual separators, decimal marks and grouping.

/// Whether a line looks like data rather than as a title or a comment.
pub(crate) fn starts_like_number(line: &str) -> bool {
    let rest = line.trim_start_matches(['"', '\'', ' ', '\t', ';', '|', '+', '-', '.', ',']);
    let commented = line.starts_with(';') && !line[1..].contains(';');
    rest.starts_with(|character: char| character.is_ascii_digit()) && !commented
}

/// Splits a row into its fields, leaving out any comment at its end.
pub(crate) fn fields(line: &str) -> Vec<&str> {
    let line = line.split(['#', '*']).next().and_then(|line| line.split("//").next()).unwrap_or_default();
    let split = |separators: &[char]| -> Vec<&str> {
        let fields = line.split(separators).map(|field| field.trim_matches([' ', '"', '\'', ',']));
        fields.filter(|field| !field.is_empty()).collect()
    };
    let marked = split(&['\t', ';', '|', '"']);
    if marked.len() > 1
        && !marked[0].contains(", ")
        && marked[0].split(' ').skip(1).all(|part| is_unit(part) || is_group(part))
    {
        // Beside a quoted field, bare ones are still split by commas.
        let bare = |field: &str| {
            line.contains('"') && !line.contains(['\t', ';', '|']) && !line.contains(&format!("\"{field}\""))
        };
        return marked.into_iter().flat_map(|field| field.split(move |c| c == ',' && bare(field))).collect();
    }
    let words = |separators: &[char]| -> Vec<&str> {
        let mut words = split(separators);
        words.retain(|word| !is_unit(word) || word.eq_ignore_ascii_case("khz"));
        words
    };
    let spaced = words(&[' ', '\t', ';']);
    if spaced.len() > 1
        && !spaced
            .iter()
            .any(|word| word.contains(",-") || word.starts_with(char::is_alphabetic) && word.contains(','))
    {
        return spaced;
    }
    split(&[','])
}

fn is_unit(word: &str) -> bool {
    ["hz", "khz", "db"].iter().any(|unit| word.eq_ignore_ascii_case(unit))
}

/// Whether `digits` can follow a thousands separator.
pub(crate) fn is_group(digits: &str) -> bool {
    digits
        .split(['.', ','])
        .next()
        .is_some_and(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Whether `mark` could be a thousands separator wherever it stands in `number`.
fn could_group(number: &str, mark: char) -> bool {
    let mut parts = number.trim_start_matches(['-', '+']).split(mark);
    parts.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))
        && parts.all(is_group)
}

/// The decimal mark of one file, if any of its numbers shows it. It settles what `1,000` means.
#[derive(Clone, Copy)]
pub(crate) struct DecimalMark(Option<char>);

impl DecimalMark {
    pub const UNKNOWN: Self = Self(None);

    pub fn of<'a>(mut numbers: impl Iterator<Item = &'a str>) -> Self {
        Self(numbers.find_map(|number| {
            let mark = number.chars().rfind(|character| matches!(character, '.' | ','))?;
            let certain = (number.contains('.') && number.contains(',')) || !could_group(number, mark);
            (certain
                && number.matches(mark).count() == 1
                && number.replace(['.', ','], "").parse::<f64>().is_ok())
            .then_some(mark)
        }))
    }

    /// If it is still unknown, the mark in any of some numbers that are too small to have thousands.
    pub fn or_that_of<'a>(self, mut small: impl Iterator<Item = &'a str>) -> Self {
        Self(self.0.or_else(|| {
            small.find_map(|number| number.chars().rfind(|character| matches!(character, '.' | ',')))
        }))
    }

    /// Parses a number. If the decimal mark is unknown, `8.000` is whichever of 8 and 8000 is plausible, and None
    /// if both are.
    pub fn parse_within(self, field: &str, plausible: std::ops::RangeInclusive<f64>) -> Option<f64> {
        let [point, comma] = ['.', ','].map(|mark| Self(self.0.or(Some(mark))).parse(field));
        match [point, comma].map(|value| value.filter(|value| plausible.contains(value))) {
            _ if point == comma => point,
            [Some(_), Some(_)] => None,
            [first, second] => first.or(second),
        }
    }

    /// The value of a field, which may end in Hz, kHz or dB.
    pub fn parse(self, field: &str) -> Option<f64> {
        // Nearly every number of a long file is a plain one.
        if self.0 != Some(',')
            && let Ok(value) = field.parse::<f64>()
        {
            return value.is_finite().then_some(value);
        }
        let field = field.to_ascii_lowercase();
        let bare = field.trim_end_matches("db").trim_end_matches("hz");
        let (bare, scale) = bare.strip_suffix('k').map_or((bare, 1.0), |bare| (bare, 1000.0));
        let mut number = bare.trim().to_owned();
        let decimal = self.0.or_else(|| number.chars().rfind(|character| matches!(character, '.' | ',')));
        for mark in [' ', '\'', '\u{2019}', '.', ','] {
            if Some(mark) != decimal && number.contains(mark) && could_group(&number, mark) {
                number = number.replace(mark, "");
            }
        }
        number
            .replace(',', ".")
            .parse::<f64>()
            .ok()
            .map(|value| value * scale)
            .filter(|value| value.is_finite())
    }
}
