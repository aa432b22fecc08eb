//! Formats whose cells have types.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use lowstretch::Graph;
use lowstretch_io::{
    Delimiter, GraphReader, MembershipReader, Names, Source, TableWriter, write_edge_list,
};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook};

use crate::graphs::read;
use crate::memberships::listed;
use crate::{assert_refused, edges, source};

fn written(names: &Names, delimiter: Delimiter) -> Vec<u8> {
    let (graph, mut bytes) =
        (Graph::from_weighted_edges(3, [(0, 1, 0.1), (1, 2, 1e-300)]).unwrap(), Vec::new());
    write_edge_list(&mut bytes, &graph, names, delimiter).unwrap();
    bytes
}

fn parquet(columns: [ArrayRef; 2]) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(["u", "v"].into_iter().zip(columns)).unwrap();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

#[test]
fn every_table_reads_back_exactly() {
    use Delimiter::{Arrow, Json, JsonLines, Parquet, Workbook};
    let large = ["1300000000000000001", "1300000000000000002", "18446744073709551615"];
    for names in [["0", "1", "2"], ["007", "7", "AT&T"], large] {
        for delimiter in [Arrow, Json, JsonLines, Parquet, Workbook] {
            let file = read("g", written(&Names::from_texts(names).unwrap(), delimiter)).unwrap();
            assert!(file.names.iter().map(|name| name.to_string()).eq(names), "{delimiter:?}");
            assert!(file.graph.edges().eq([(0, 1, 0.1), (1, 2, 1e-300)]), "{delimiter:?}");
        }
    }
}

#[test]
fn ids_keep_their_type() {
    let numbers = [[1, 2], [2, 3]].map(|ids| Arc::new(Int64Array::from(ids.to_vec())) as ArrayRef);
    let texts =
        [["1", "2"], ["2", "3"]].map(|ids| Arc::new(StringArray::from(ids.to_vec())) as ArrayRef);
    for columns in [numbers, texts] {
        let names = read("g", parquet(columns.clone())).unwrap().names;
        let output = ParquetRecordBatchReaderBuilder::try_new(bytes::Bytes::from(written(
            &names,
            Delimiter::Parquet,
        )));
        assert_eq!(output.unwrap().schema().field(0).data_type(), columns[0].data_type());
    }
    let gap = [vec![Some(1), Some(2)], vec![Some(2), None]]
        .map(|ids| Arc::new(Int64Array::from(ids)) as ArrayRef);
    assert_refused(read("g", parquet(gap)), 2, "row 2");
}

#[test]
fn a_column_that_starts_with_many_gaps_gets_the_type_of_its_first_value() {
    let (names, mut bytes) = (Names::consecutive(0, 600_000), Vec::new());
    let mut table = TableWriter::new(&mut bytes, Delimiter::Arrow);
    table.header(["node", "community"]).unwrap();
    let fill = |node, row: &mut lowstretch_io::Row| match node {
        ..599_999 => row.name(names.get(node)).text("").end(),
        _ => row.name(names.get(node)).name(names.get(5)).end(),
    };
    table.rows(names.len(), fill).unwrap();
    let file = arrow_ipc::reader::FileReader::try_new(std::io::Cursor::new(bytes), None).unwrap();
    assert!(file.schema().field(1).data_type().is_integer());
}

#[test]
fn damaged_files_are_refused_or_read_but_never_panic() {
    for delimiter in [Delimiter::Parquet, Delimiter::Arrow] {
        let whole = written(&Names::from_texts(["a", "b", "c"]).unwrap(), delimiter);
        let outcome = |bytes: &[u8]| {
            Source::from_bytes("g", bytes).and_then(|own| GraphReader::default().read(own))
        };
        assert!((8..whole.len()).step_by(7).all(|end| outcome(&whole[..end]).is_err()));
        let is_refused = |&at: &usize| {
            outcome(&[&whole[..at], &[!whole[at]], &whole[at + 1..]].concat()).is_err()
        };
        assert!((0..whole.len()).filter(is_refused).count() > whole.len() / 10);
    }
}

fn workbook(sheets: &[(&str, &[[&str; 2]])], edit: impl Fn(&mut Workbook)) -> Vec<u8> {
    let mut book = Workbook::new();
    for (name, rows) in sheets {
        book.add_worksheet()
            .set_name(*name)
            .unwrap()
            .write_row_matrix(0, 0, rows.iter().copied())
            .unwrap();
    }
    edit(&mut book);
    book.save_to_buffer().unwrap()
}

#[test]
fn a_sheet_is_chosen_by_its_name_among_those_that_are_shown() {
    let sheets: [(_, &[_]); 4] = [
        ("Edges old", &[["x", "y"]]),
        ("Edges", &[["a", "b"]]),
        ("Truth", &[["a", "T"]]),
        ("Seeds", &[["a", "S"]]),
    ];
    let bytes = workbook(&sheets, |book| {
        book.worksheet_from_index(1).unwrap().set_active(true);
        book.worksheet_from_index(0).unwrap().set_hidden(true);
    });
    let graph = read("b.xlsx", &bytes).unwrap();
    assert_eq!((&*edges(&graph), graph.warnings.len()), ("a-b", 0));
    let seeds = MembershipReader::default().read(source("b.xlsx", &bytes));
    assert!(seeds.as_ref().unwrap().warnings[0].contains("#Truth"));
    assert_eq!(listed(seeds), "a:S");
    assert_eq!(
        listed(MembershipReader::default().truth(true).read(source("b.xlsx", &bytes))),
        "a:T"
    );
}

#[test]
fn errors_stale_formulas_and_times_in_cells_are_noticed() {
    let with = |edit: &dyn Fn(&mut rust_xlsxwriter::Worksheet)| {
        read(
            "b.xlsx",
            workbook(&[("Edges", &[["from", "to"], ["a", "b"], ["a", "c"]])], |book| {
                edit(book.worksheet_from_index(0).unwrap())
            }),
        )
    };
    assert_refused(
        with(&|sheet| _ = sheet.write(2, 1, Formula::new("NA()").set_result("#N/A"))),
        3,
        "cell B3 holds #N/A",
    );
    assert!(
        with(&|sheet| _ = sheet.write(2, 1, Formula::new("1+1"))).unwrap().warnings[0]
            .contains("cell B3")
    );
    let times = with(&|sheet| {
        for (row, time) in [(1, "2020-05-01 08:00"), (2, "2020-05-01 09:00")] {
            let format = Format::new().set_num_format("yyyy-mm-dd hh:mm");
            sheet
                .write_datetime_with_format(
                    row,
                    1,
                    ExcelDateTime::parse_from_str(time).unwrap(),
                    &format,
                )
                .unwrap();
        }
    });
    assert_eq!(edges(&times.unwrap()), "a-2020-05-01 08:00:00 a-2020-05-01 09:00:00");
}
