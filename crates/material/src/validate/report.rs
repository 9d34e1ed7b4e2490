use std::fmt;

/// What the validator found. It prints as a table, followed by the failures and their likely cause.
#[derive(Clone, Debug)]
#[must_use]
pub struct Report {
    table: Vec<Vec<String>>,
    failures: Vec<Failure>,
    /// What may be a fault, but need not be.
    notes: Vec<String>,
}

/// One check that failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// The angle at which it failed, with the side and the texture coordinates unless they are the default.
    pub place: String,
    /// What was measured there.
    pub finding: String,
    /// The likely cause, judging by this failure alone.
    pub cause: Cause,
}

/// Why a check may have failed. One fault often fails several checks, so causes are ordered from root to symptom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    /// A value is NaN, infinite or negative, or a direction is not of unit length.
    InvalidValue,
    /// A method such as `is_stochastic` says something untrue.
    WrongFlag,
    /// `eval` or the sample's weight lacks `|wo.z|`.
    MissingCosine,
    /// `eval` or the sample's weight has `|wo.z|` twice.
    ExtraCosine,
    /// Samples would be right if their azimuth were mirrored.
    MirroredAzimuth,
    /// `Sample::eta` does not fit the direction or the weight.
    WrongEta,
    /// `pdf` is not the density of the samples.
    WrongPdf,
    /// Swapping the directions changes the BRDF.
    NotReciprocal,
    /// More light leaves than arrives.
    TooMuchEnergy,
    /// The samples' weights do not add up to `eval`.
    WrongWeight,
    /// An NDF's `sigma` is not the projected area of its `density`.
    WrongSigma,
    /// An NDF's `sample_normal` does not draw the visible normals.
    WrongNormals,
}

impl Report {
    /// Whether every check passed.
    pub fn passed(&self) -> bool {
        self.failures.is_empty()
    }

    /// The checks that failed.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// The cause that best explains all the failures, if there are any.
    pub fn likely_cause(&self) -> Option<Cause> {
        self.failures.iter().map(|failure| failure.cause).min()
    }

    pub(super) fn new(headings: &[&str]) -> Self {
        Self {
            table: vec![headings.iter().map(|&heading| heading.to_owned()).collect()],
            failures: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub(super) fn add_row(&mut self, cells: Vec<String>) {
        self.table.push(cells);
    }

    pub(super) fn note(&mut self, notes: impl IntoIterator<Item = String>) {
        self.notes.extend(notes);
    }

    pub(super) fn record(&mut self, failures: impl IntoIterator<Item = Failure>) {
        self.failures.extend(failures);
    }
}

/// A measurement for the table, marked if it failed.
pub(super) fn cell(text: String, failed: bool) -> String {
    if failed { text + " FAIL" } else { text }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let width = |column: usize| self.table.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        for row in &self.table {
            let line: String = row.iter().enumerate().map(|(i, cell)| format!("{cell:0$}", width(i) + 3)).collect();
            writeln!(f, "{}", line.trim_end())?;
        }
        writeln!(f)?;
        for note in &self.notes {
            writeln!(f, "Note: {note}.")?;
        }
        for failure in &self.failures {
            writeln!(f, "At {}: {}.", failure.place, failure.finding)?;
        }
        match self.likely_cause() {
            Some(cause) => {
                writeln!(f, "Rows after the first failure are measured less closely, and may hide more.")?;
                write!(f, "\nFAILED. Likely cause: {cause}.")
            }
            None => write!(f, "Passed. A p-value is the chance of so poor a fit by luck alone."),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::InvalidValue => "an invalid value. Look for 0/0, cancellation, or the root of a negative number",
            Self::WrongFlag => "a wrong flag. Override the method that is named above",
            Self::MissingCosine => "a missing cosine. `eval` is f |wo.z|, and a weight is f |wo.z| / pdf",
            Self::ExtraCosine => "a cosine counted twice. `eval` is f |wo.z|, and a weight is `eval` / pdf",
            Self::MirroredAzimuth => "a mirrored azimuth. Check the signs of x and y: both directions point outwards",
            Self::WrongEta => "a wrong `Sample::eta`. It is the far index over the near, and weights include 1 / eta^2",
            Self::WrongPdf => "a wrong pdf. Check its normalisation and Jacobian, and that `sample` reports the same",
            Self::NotReciprocal => "broken reciprocity. Some term treats `wi` and `wo` differently",
            Self::TooMuchEnergy => "too much energy. Check the normalisation, and that the lobes share the light",
            Self::WrongWeight => "wrong weights. `sample` and `eval` differ in f, or `sample` divides by a wrong pdf",
            Self::WrongSigma => "a wrong `sigma`. It integrates max(-w.m, 0) D(m), for a ray that travels along w",
            Self::WrongNormals => "a wrong `sample_normal`. Its density is max(-w.m, 0) D(m) / sigma(w)",
        })
    }
}
