use super::*;

pub fn bdn(name: &str) -> String {
    format!(
        r#"<BDN Version="0.93"><Description><Format VideoFormat="720p" FrameRate="23.976" DropFrame="False"/></Description>
        <Events><Event InTC="01:00:00:00" OutTC="01:00:02:00" Forced="True">
        <Graphic Width="320" Height="72" X="128" Y="576" Depth="16">{name}</Graphic></Event></Events></BDN>"#
    )
}

#[test]
fn bdn_is_read_from_a_zip_a_folder_or_its_document() {
    let (document, image) = (bdn("Images\\0001.PNG"), png(320, 72));
    let files =
        [("film/film.xml", document.as_bytes()), ("film/images/0001.png", &image), ("__MACOSX/._film.xml", b"")];
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(folder.path().join("film/images")).unwrap();
    files[..2].iter().for_each(|(name, content)| std::fs::write(folder.path().join(name), content).unwrap());
    let on_disk = |name| crate::io::subtitle_file::read_path(&folder.path().join(name), &Options::default()).unwrap();
    for file in [read(zip(&files)), on_disk("film"), on_disk("film/film.xml")] {
        assert_eq!(
            (file.listed(), file.places()),
            (vec!["3603.6-3605.602 [320x72]".into()], vec!["area 10,80,25,10 2".into()])
        );
        assert_eq!((file.shifts(0, [0]), file.track.cues[0].forced), ([-12.0], true));
    }
}

#[test]
fn a_list_of_images_is_a_table_or_json() {
    for list in [
        "start,end,file,x,y\n1.5,3,a.png,192,864\n",
        "Reel 1\r\n\r\nFile;Start;Duration;X;Y\r\n;;;;\r\na.png;1,5;1,5;192;864\r\n",
        "00:00:01.500\t00:00:03.000\ta.png\t192\t864",
        r#"[{"start": 1.5, "end": "00:00:03.000", "file": "a.png", "x": 192, "y": 864}]"#,
    ] {
        let file = read(zip(&[("list.txt", list.as_bytes()), ("a.png", &png(480, 108))]));
        assert_eq!(
            (file.listed(), file.places()),
            (vec!["1.5-3 [480x108]".into()], vec!["area 10,80,25,10 2".into()]),
            "{list}"
        );
    }
    assert_refused(
        zip(&[("list.csv", b"start,end,file\n1,2,b.png")]),
        "list.csv, line 2: the file \"b.png\" is missing",
    );
    assert_refused(r#"[{"start": 1, "text": "A"}, {"start": 2}]"#, "cue 2: it has neither text nor an image");
}

#[test]
fn a_lone_png_is_one_cue_without_an_end_and_a_damaged_one_is_refused() {
    let image = png(30, 10);
    assert_eq!(read(&image).listed(), ["0- [30x10]"]);
    assert_refused(&image[..image.len() - 20], "not a readable PNG");
}

fn segment(seconds: u32, kind: u8, body: &[u8]) -> Vec<u8> {
    [b"PG".as_slice(), &(seconds * 90_000).to_be_bytes(), &[0; 4], &[kind, 0, body.len() as u8], body].concat()
}

/// Of a 1920 x 1080 picture.
fn composition(seconds: u32, state: u8, objects: &[&[u8]]) -> Vec<u8> {
    let head = [0x07, 0x80, 0x04, 0x38, 0x10, 0, 0, state, 0, 0, objects.len() as u8];
    segment(seconds, 0x16, &[&head, objects.concat().as_slice()].concat())
}

/// An object of 4 x 2 at (192, 864) from 1 s, shown again at 2 s, cropped and forced at 3 s, and gone at 4 s.
fn pgs() -> Vec<u8> {
    let (whole, cropped) = ([0, 1, 0, 0, 0, 192, 3, 96], [0, 1, 0, 0xC0, 0, 192, 3, 96, 0, 1, 0, 0, 0, 2, 0, 1]);
    let end = |seconds| segment(seconds, 0x80, &[]);
    [
        composition(1, 0x80, &[&whole]),
        // White, and half-clear BT.709 red as Y, Cr, Cb.
        segment(1, 0x14, &[0, 0, 1, 235, 128, 128, 255, 2, 63, 240, 102, 128]),
        // One white and three red pixels; then, in a second segment, two clear and two white ones.
        segment(1, 0x15, &[0, 1, 0, 0x80, 0, 0, 18, 0, 4, 0, 2, 1, 0, 0x83, 2, 0, 0]),
        segment(1, 0x15, &[0, 1, 0, 0x40, 0, 0x02, 0, 0xC0, 2, 1, 0, 0]),
        end(1),
        composition(2, 0, &[&whole]),
        end(2),
        composition(3, 0, &[&cropped]),
        end(3),
        composition(4, 0, &[]),
        end(4),
    ]
    .concat()
}

#[test]
fn pgs_objects_keep_their_pixels_places_and_times() {
    let file = read(pgs());
    assert_eq!(file.listed(), ["1-3 [4x2]", "3-4 [2x1]"]);
    assert_eq!((file.places()[0].as_str(), file.track.cues[1].forced), ("area 10,80,0.2,0.2 2", true));
    let Content::Image(image) = &file.track.cues[0].content else { panic!("it is text") };
    let mut decoder = png::Decoder::new(Cursor::new(image.pixels.png()));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut pixels = [[0; 4]; 8];
    decoder.read_info().unwrap().next_frame(pixels.as_flattened_mut()).unwrap();
    let (white, red, clear) = ([255; 4], [255, 1, 0, 128], [0; 4]);
    assert_eq!(pixels, [white, red, red, red, clear, clear, white, white]);
}

#[test]
fn a_pgs_file_that_is_cut_short_says_so() {
    let whole = pgs();
    for missing in [5, 13] {
        let file = read(&whole[..whole.len() - missing]);
        assert_eq!(
            (file.listed(), file.codes()),
            (vec!["1-3 [4x2]".into(), "3- [2x1]".into()], vec!["file_cut_short"])
        );
    }
}

#[test]
fn a_palette_fade_is_one_caption_and_a_lasting_change_of_colour_is_two() {
    // Tenths of a second, luma and alpha.
    let file = |steps: &[(u32, u8, u8)]| {
        let at = |tenths: u32, mut segment: Vec<u8>| {
            segment[2..6].copy_from_slice(&(tenths * 9000).to_be_bytes());
            segment
        };
        let object = segment(0, 0x15, &[0, 1, 0, 0xC0, 0, 0, 8, 0, 2, 0, 1, 1, 1, 0, 0]);
        let step = |&(tenths, luma, alpha): &(u32, u8, u8)| {
            let composition = at(tenths, composition(0, 0, &[&[0, 1, 0, 0, 0, 192, 3, 96]]));
            [composition, segment(0, 0x14, &[0, 0, 1, luma, 128, 128, alpha]), object.clone()].concat()
        };
        read([steps.iter().flat_map(step).collect(), composition(5, 0, &[]), segment(5, 0x80, &[])].concat())
    };
    let fade = file(&[(10, 235, 60), (11, 235, 160), (12, 235, 255), (48, 235, 160), (49, 235, 60)]);
    assert_eq!(fade.listed(), ["1-5 [2x1]"]);
    assert_eq!(fade.track.cues[0].content, file(&[(10, 235, 255)]).track.cues[0].content);
    fade.assert_warns("fading");
    assert_eq!(file(&[(10, 235, 255), (30, 120, 255)]).listed(), ["1-3 [2x1]", "3-5 [2x1]"]);
}

#[test]
fn a_fade_in_png_files_is_one_caption_and_another_picture_is_not_part_of_it() {
    let image = |alphas: [u8; 2]| {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, 2, 1);
        encoder.set_color(png::ColorType::GrayscaleAlpha);
        encoder.write_header().unwrap().write_image_data(&[255, alphas[0], 255, alphas[1]]).unwrap();
        file
    };
    let list = b"start,end,file\n1,1.1,dim.png\n1.1,3,full.png\n3,3.1,other.png";
    let (dim, full, other) = (image([100, 50]), image([255, 128]), image([128, 255]));
    let file = read(zip(&[("a.csv", list), ("dim.png", &dim), ("full.png", &full), ("other.png", &other)]));
    assert_eq!(file.listed(), ["1-3 [2x1]", "3-3.1 [2x1]"]);
    assert!(matches!(&file.track.cues[0].content, Content::Image(image) if *image.pixels.png() == *full));
}
