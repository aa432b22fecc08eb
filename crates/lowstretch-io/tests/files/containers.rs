//! Compressed files, archives and workbooks.

use std::io::{Cursor, Write};

use lowstretch_io::{GraphReader, MembershipReader, Result, Source, read_matrix, write_npy_vector};

use crate::{assert_refused, edges};

fn read(bytes: &[u8]) -> Result<String> {
    GraphReader::default().read(Source::from_bytes("f", bytes)?).map(|file| edges(&file))
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut out = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    out.write_all(bytes).unwrap();
    out.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut out =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    out.write_all(bytes).unwrap();
    out.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, content) in members {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, content).unwrap();
    }
    archive.into_inner().unwrap()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn every_stream_of_a_compressed_file_is_read_and_damage_is_noticed() {
    for compress in [bzip2, xz, zstd] {
        let both = [compress(b"a b\n"), compress(b"b c\n")].concat();
        assert_eq!(read(&both).unwrap(), "a-b b-c");
        assert_refused(read(&both[..both.len() - 6]), 0, "cut off or damaged");
    }
}

#[test]
fn an_archive_gives_its_one_graph() {
    let matrix = b"%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n";
    let collection: [(_, &[u8]); 2] = [("M/M_b.mtx", b"1\n"), ("M/M.mtx", matrix)];
    let konect: [(_, &[u8]); 3] =
        [("n/README.n", b"text"), ("n/meta.n", b"x: y"), ("n/out.n", b"% sym\n1 2\n")];
    for pack in [tar, zip] {
        assert_eq!(read(&bzip2(&pack(&collection))).unwrap(), "1-2");
        assert_eq!(read(&pack(&konect)).unwrap(), "1-2");
        assert_eq!(read(&pack(&[("g.txt.xz", &xz(b"1 2\n"))])).unwrap(), "1-2");
        let two = pack(&[("a.txt", b"1 2\n"), ("b.txt", b"3 4\n")]);
        assert_refused(read(&two), 0, "as in `f#a.txt`");
        let file = std::env::temp_dir().join(format!("lowstretch-{}-two", std::process::id()));
        std::fs::write(&file, two).unwrap();
        let chosen = Source::open(format!("{}#b.txt", file.display()).as_ref());
        std::fs::remove_file(file).unwrap();
        assert_eq!(edges(&GraphReader::default().read(chosen.unwrap()).unwrap()), "3-4");
        let nested = (0..5).fold(b"1 2\n".to_vec(), |inner, _| pack(&[("inner", &inner)]));
        assert_refused(read(&nested), 0, "nested deeper");
    }
}

#[test]
fn expansion_is_limited_at_every_depth() {
    let bomb = zstd(&[b'\n'; 1 << 20]).repeat(400);
    for bytes in [zip(&[("g.txt.zst", &bomb)]), bzip2(&bomb)] {
        assert_refused(read(&bytes), 0, "100 times");
    }
}

#[test]
fn a_sparse_matrix_of_scipy_counts_from_zero() {
    let array = |values: &[f64]| {
        let mut bytes = Vec::new();
        write_npy_vector(&mut bytes, values).unwrap();
        bytes
    };
    let saved = |offsets: &[f64], data: &[f64]| {
        let format = [array(&[]), b"csr".into()].concat();
        let (shape, indices) = (array(&[2.0, 2.0]), array(&[0.0, 1.0, 0.0, 1.0]));
        zip(&[
            ("format.npy", &format),
            ("shape.npy", &shape),
            ("indptr.npy", &array(offsets)),
            ("indices.npy", &indices),
            ("data.npy", &array(data)),
        ])
    };
    assert_eq!(read(&saved(&[0.0, 2.0, 4.0], &[0.0, 0.5, 0.5, 0.0])).unwrap(), "0-1:0.5");
    let system = Source::from_bytes("a.npz", saved(&[0.0, 2.0, 4.0], &[3.0, -1.0, -1.0, 1.0]));
    assert_eq!(read_matrix(system.unwrap()).unwrap().to_sdd().unwrap().surplus(), [2.0, 0.0]);
    assert_refused(read(&saved(&[0.0, 5.0, 4.0], &[1.0; 4])), 0, "do not fit");
}

#[test]
fn a_workbook_gives_each_reader_its_sheet() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let nodes = book.add_worksheet().set_name("Nodes").unwrap();
    nodes.write_row_matrix(0, 0, [["name", "team"], ["007", "red"]]).unwrap();
    let links = book.add_worksheet().set_name("Edges").unwrap();
    links.write(0, 1, "Who knows whom").unwrap();
    links.write_row_matrix(2, 1, [["From", "To", "Weight"], ["007", "#1", ""]]).unwrap();
    links.write(3, 3, 0.1).unwrap();
    let bytes = book.save_to_buffer().unwrap();
    assert_eq!(read(&bytes).unwrap(), "007-#1:0.1");
    let seeds = MembershipReader::default().read(Source::from_bytes("f", &bytes).unwrap()).unwrap();
    assert_eq!(
        [seeds.nodes.get(0).to_string(), seeds.communities.get(0).to_string()],
        ["007", "red"]
    );

    let mut sparse = rust_xlsxwriter::Workbook::new();
    let sheet = sparse.add_worksheet();
    for row in 0..20_000 {
        sheet.write(row, 0, 1).unwrap().write(row, 16_383, 2).unwrap();
    }
    assert_refused(read(&sparse.save_to_buffer().unwrap()), 0, "100 times");
}
