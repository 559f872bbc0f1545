//! The colours that all pictures share.

/// The Okabe-Ito colours, which stay apart under the common kinds of colour blindness.
pub const PALETTE: [&str; 7] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442",
];
/// Those and more, since the monomers of a satellite are often a dozen.
pub const WIDE_PALETTE: [&str; 16] = [
    PALETTE[0], PALETTE[1], PALETTE[2], PALETTE[3], PALETTE[4], PALETTE[5], PALETTE[6], "#332288",
    "#999933", "#882255", "#44bb99", "#ffaabb", "#8c613c", "#aa88ee", "#bbcc33", "#115533",
];
/// For a changed symbol. No unit has a colour like it.
pub const ALERT: &str = "#f0003c";
pub const HOLE: &str = "#d9d9d9";
pub const INK: &str = "#222";
