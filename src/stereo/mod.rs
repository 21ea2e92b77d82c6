//! 3D television: pictures and block matching, depth tracks and the disparity planner, and VEI.

pub mod depth;
pub mod picture;
pub mod vei;
