use std::path::Path;

use evenfield_preset::response::{Hints, Response};
use evenfield_preset::{Curve, Error, text};

fn curve(bytes: &[u8]) -> Result<Curve, Error> {
    Curve::parse(Path::new("c.txt"), &text::decode(bytes))
}

#[test]
fn a_curve_reads_alike_however_it_was_saved() {
    let forms = [
        "20 -0.5\n1000 1.25\n",
        "\u{feff}\"Sens Factor =-.86dB, SERNO: 7\"\r\n20\t-.5\t12\r\n1000\t1.25\t3\r\n\r\n",
        "*1000Hz\t-36.0\r\r20.00 -0.50\r1e3 +1.25",
        "frequency,raw\n20,-0.5\n1000,1.25\n",
        "90 degree file\nHz;dB\n20;-0,5;\n;;\n1.000;1,25;\n",
        "20, -0.5\n1000, 1.25 # comment\n",
        "20,0 \u{2212}0,5\n1000,0 1,25\n",
        "\"20\",\"-0,5\"\n\"1\u{a0}000\",\"1,25\"\n",
        "20,-0.5\n\"1,000\",1.25\n",
        "raw,frequency\n-0.5,20\n1.25,1000\n",
        "\u{ff12}\u{ff10},-0.5\n1000,1.25\n",
        "20 Hz -0.5 dB\n1kHz 1.25dB\n",
    ];
    for form in forms {
        let utf16 = |order: fn(u16) -> [u8; 2]| form.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        for bytes in [form.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(curve(&bytes).unwrap().points(), [[20.0, -0.5], [1000.0, 1.25]], "{form:?}");
        }
    }
}

#[test]
fn a_bad_curve_names_its_line() {
    let message = |text: &str| curve(text.as_bytes()).unwrap_err().to_string();
    assert_eq!(message("20000 1\n2000 2\n"), "c.txt:2: 2000 Hz comes after 20000 Hz; frequencies must rise");
    assert!(message("Hz,dB\n10,\n20,1\n30,1\n").starts_with("c.txt:2:"));
    assert!(message("20 1\n30 nan\n40 1\n").starts_with("c.txt:2:"));
    assert!(message("20,5,1,5\n30,5,2,5\n").contains("decimal marks"));
}

#[test]
fn a_curve_is_straight_in_octaves_and_held_at_its_ends() {
    let curve = curve(b"0 -20\n100 0\n400 6\n").unwrap();
    assert_eq!([0.0, 50.0, 200.0, 9000.0].map(|hz| curve.db_at(hz)), [-20.0, -10.0, 3.0, 6.0]);
}

fn response(name: &str, bytes: &[u8], rate: Option<u32>) -> Result<Response, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    Response::read(&folder.path().join(name), Hints { rate, encoding: None }, |_, _| Ok(()))
}

pub const REW: &str = "* Impulse Response data saved by REW\n* IR is normalised\n0.25 // Peak value before normalisation\n1 // Peak index\n\
    3 // Response length\n2.0833333333333333E-5 // Sample interval (seconds)\n-3.125E-5 // Start time (seconds)\n* Data start\n0.0\n1.0\n-5.0E-1\n";

#[test]
fn rew_text_keeps_its_level_and_start_time() {
    for text in [REW.to_owned(), REW.replace('.', ","), REW.to_uppercase()] {
        let read = response("l.txt", text.as_bytes(), None).unwrap();
        assert_eq!(
            (read.audio.rate, &read.audio.channels[0][..], read.rew.unwrap().start_s),
            (48_000, &[0.0, 0.25, -0.125][..], -3.125e-5)
        );
    }
    assert!(matches!(
        response("l.txt", REW.replace("-5.0E-1\n", "").as_bytes(), None),
        Err(Error::Truncated { .. })
    ));
}

#[test]
fn headerless_files_need_a_rate() {
    let raw = [
        ("a.PCM", [1_f32, -0.5].map(f32::to_le_bytes).concat()),
        ("a.dbl", [1_f64, -0.5].map(f64::to_le_bytes).concat()),
    ];
    for (name, bytes) in raw.into_iter().chain([("a.txt", b"taps\r\n1\r\n-0,5\r\n".to_vec())]) {
        assert!(response(name, &bytes, None).unwrap_err().to_string().contains("state the rate"));
        assert_eq!(response(name, &bytes, Some(44_100)).unwrap().audio.channels, [[1.0, -0.5]]);
    }
    assert!(response("a.txt", b"nan\n1\n0\n", Some(44_100)).unwrap_err().to_string().contains("a.txt:1:"));
}
