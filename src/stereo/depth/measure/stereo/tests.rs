use super::*;
use crate::stereo::depth::grid::UNKNOWN;

fn noise(x: isize, y: usize, seed: u32) -> u8 {
    let mixed = (x as u32).wrapping_mul(0x9E37_79B1) ^ (y as u32 + 1000 * seed).wrapping_mul(0x85EB_CA6B);
    ((mixed ^ mixed >> 15).wrapping_mul(0xC2B2_AE35) >> 24) as u8
}

/// A textured wall at +6 with a panel at -20 over the middle of it. The right view is darker, and both are noisy.
fn measured(panel: fn(isize, usize) -> u8, matcher: Matcher) -> Cells {
    let view = |side: isize| {
        Plane::from_fn(960, 540, |x, y| {
            let on_panel = x as isize + side * 10;
            let is_panel = (320..640).contains(&on_panel) && (180..360).contains(&y);
            let level = if is_panel { panel(on_panel, y) } else { noise((x as isize - side * 3) / 2, y / 2, 0) };
            level / 2 + (30 - side * 10) as u8 + noise(x as isize, y, (3 + side) as u32) % 5
        })
    };
    let (left, right) = (view(-1), view(1));
    Stereo::new(left.area(), right.area(), matcher).measure(&left, &right)
}

#[test]
fn simd_and_plain_find_both_surfaces_where_they_are() {
    let panel = |x, y| noise(x / 2, y / 2, 1);
    let cells = measured(panel, Matcher::detect());
    assert_eq!(cells.rows, measured(panel, Matcher::Plain).rows);
    assert!(cells.rows[15..30].iter().all(|row| row[20..40] == [-20; 20]), "{:?}", cells.rows[22]);
    assert!(cells.rows[22][1..17].iter().chain(&cells.rows[22][43..58]).all(|&cell| cell == 6), "{:?}", cells.rows[22]);
}

#[test]
fn flat_and_repeating_areas_give_no_false_match_and_take_the_depth_of_their_edges() {
    for panel in [|_, _| 250, |x, _| [0, 90, 250, 30][x as usize / 4 % 4]] as [fn(isize, usize) -> u8; 2] {
        let mut cells = measured(panel, Matcher::detect());
        assert_eq!(cells.rows[22][28..32], [UNKNOWN; 4]);
        let is_real = |cell: &i8| *cell == UNKNOWN || (5..=7).contains(cell) || (-21..=-19).contains(cell);
        assert!(cells.rows.as_flattened().iter().all(is_real), "{:?}", cells.rows);
        cells.fill();
        assert!(cells.rows[22][30] <= -19, "{:?}", cells.rows[22]);
    }
}
