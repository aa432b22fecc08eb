use lowstretch::Block;
use lowstretch_io::{NpyWriter, read_block, read_matrix, write_npy_vector};

use crate::{assert_refused, source};

fn npy(dictionary: &str, data: &[u8]) -> Vec<u8> {
    [
        b"\x93NUMPY\x01\x00",
        &(dictionary.len() as u16).to_le_bytes()[..],
        dictionary.as_bytes(),
        data,
    ]
    .concat()
}

/// The same three rows and two columns in every form.
pub fn samples() -> Vec<Vec<u8>> {
    let by_rows = [1, 0, -2, 5, 3, 6].map(i32::to_be_bytes);
    let by_columns = [1.0, -2.0, 3.0, 0.0, 5.0, 6.0].map(f32::to_le_bytes);
    vec![
        "1 0\n-2 5\n3 6\n".into(),
        "left,right\n1,0\n-2,5\n3,6e0\n".into(),
        "1,0;0\n-2;5\n3;6\n".into(),
        "%%MatrixMarket matrix array integer general\n3 2\n1\n-2\n3\n0\n5\n6\n".into(),
        "%%MatrixMarket matrix array real general\n3 2\n1 -2 3\n0 5 6\n".into(),
        "%%MatrixMarket matrix coordinate real general\n3 2 6\n3 2 4\n3 2 2\n1 1 1\n2 1 -2\n3 1 3\n2 2 5".into(),
        npy("{'descr': '>i4', 'fortran_order': False, 'shape': (3, 2), }\n", by_rows.as_flattened()),
        npy("{'shape':(3,2),'fortran_order':True,'descr':'<f4'}\n", by_columns.as_flattened()),
    ]
}

#[test]
fn every_form_gives_the_same_columns() {
    for bytes in samples() {
        let block = read_block(source("b", bytes)).unwrap().block;
        assert_eq!((block.columns(), block.as_slice()), (2, &[1.0, 0.0, -2.0, 5.0, 3.0, 6.0][..]));
    }
}

#[test]
fn a_skew_array_is_mirrored() {
    let text = "%%MatrixMarket matrix array real skew-symmetric\n2 2\n3\n";
    assert_eq!(read_block(source("b", text)).unwrap().block.as_slice(), [0.0, -3.0, 3.0, 0.0]);
}

#[test]
fn columns_stream_into_npy() {
    let columns: Vec<_> = (0..12).map(|j| [f64::from(j), 0.5, f64::from(-j)]).collect();
    let mut writer = NpyWriter::new(Vec::new(), 3, 12).unwrap();
    for some in columns.chunks(10) {
        writer.write_columns(&Block::from_columns(some).unwrap()).unwrap();
    }
    assert!(writer.write_columns(&Block::zeros(3, 1)).is_err());
    let bytes = writer.finish().unwrap();
    assert_eq!(bytes.len(), 128 + 36 * 8);
    assert_eq!(
        read_block(source("b", bytes)).unwrap().block,
        Block::from_columns(&columns).unwrap()
    );
    assert!(NpyWriter::new(Vec::new(), 3, 1).unwrap().finish().is_err());
}

#[test]
fn a_vector_stays_a_vector() {
    let mut bytes = Vec::new();
    write_npy_vector(&mut bytes, &[1.5, 2.0]).unwrap();
    let file = read_block(source("b", bytes)).unwrap();
    assert_eq!((file.is_vector, file.block.as_slice()), (true, &[1.5, 2.0][..]));
}

#[test]
fn faults_are_named() {
    let header = |dtype, shape| {
        format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape})}}")
    };
    for (bytes, line, phrase) in [
        ("1 2\n3\n".into(), 2, "1 value,"),
        ("nan\n1\n".into(), 1, "finite"),
        (
            "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n".into(),
            2,
            "but 1 follows",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n1000000 1000000 0\n".into(),
            2,
            "too many",
        ),
        (npy(&header("<f8", "1000000000000,"), &[0; 8]), 0, "but 1 follows"),
        (npy(&header("<c16", "1,"), &[0; 16]), 0, "<c16"),
        (npy(&header("<f8", "1,"), &f64::NAN.to_le_bytes()), 0, "NaN"),
    ] {
        assert_refused(read_block(source("b", bytes)), line, phrase);
    }
}

#[test]
fn both_triangles_of_a_symmetric_matrix_are_not_added_up() {
    let text =
        "%%MatrixMarket matrix coordinate real symmetric\n2 2 4\n1 1 3\n2 1 -1\n1 2 -1\n2 2 3\n";
    assert_refused(read_matrix(source("a", text)), 1, "both triangles");
}
