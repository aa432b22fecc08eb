//! The results as text: an aligned table and CSV, with the same cells.

use std::time::Duration;
use std::{fmt, io};

use crate::{Measurement, Results, Run};

const HEADER: [&str; 13] = [
    "workload",
    "solver",
    "ran",
    "nodes",
    "nonzeros",
    "setup_s",
    "solve_s",
    "iterations",
    "residual",
    "peak_bytes",
    "bytes_per_nonzero",
    "exponent",
    "verdict",
];

/// The columns that hold numbers.
const NUMBERS: std::ops::Range<usize> = 3..12;

type Row = [String; HEADER.len()];

impl Results {
    /// Writes a header and one row for each run. What was not measured is left empty.
    pub fn write_csv(&self, output: impl io::Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(output);
        self.rows().iter().try_for_each(|row| writer.write_record(row))?;
        writer.flush()
    }

    fn rows(&self) -> Vec<Row> {
        let runs = self.runs().iter().map(|run| self.row(run));
        std::iter::once(HEADER.map(String::from)).chain(runs).collect()
    }

    fn row(&self, run: &Run) -> Row {
        let measured = |cell: &dyn Fn(&Measurement) -> String| {
            run.measurement.as_ref().map(cell).unwrap_or_default()
        };
        let seconds = |time: Duration| format!("{:.6}", time.as_secs_f64());
        let bytes = run.measurement.as_ref().and_then(|measurement| measurement.peak_bytes);
        let exponent = run.family.and_then(|family| self.exponent(family, &run.solver));
        [
            run.workload.clone(),
            run.solver.clone(),
            measured(&|m| m.ran.clone()),
            run.nodes.to_string(),
            run.nonzeros.to_string(),
            measured(&|m| seconds(m.setup)),
            measured(&|m| seconds(m.solve)),
            measured(&|m| m.iterations.to_string()),
            measured(&|m| format!("{:.2e}", m.residual)),
            bytes.map(|bytes| bytes.to_string()).unwrap_or_default(),
            bytes
                .map(|bytes| format!("{:.1}", bytes as f64 / run.nonzeros as f64))
                .unwrap_or_default(),
            exponent.map(|exponent| format!("{exponent:.2}")).unwrap_or_default(),
            run.verdict.to_string(),
        ]
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = comfy_table::Table::new();
        let filled = |cell: String| if cell.is_empty() { "-".into() } else { cell };
        table
            .load_style(comfy_table::presets::NOTHING)
            .add_rows(self.rows().into_iter().map(|row| row.map(filled)));
        for column in table.column_iter_mut() {
            if NUMBERS.contains(&column.set_padding((0, 2)).index) {
                column.set_cell_alignment(comfy_table::CellAlignment::Right);
            }
        }
        writeln!(formatter, "{}", table.trim_fmt())
    }
}
