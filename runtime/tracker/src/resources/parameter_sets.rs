//! The H.264 and H.265 parameter sets that a video session parameters object holds.

use std::collections::BTreeSet;
use std::ffi::c_void;
use std::sync::Mutex;

use crate::chain::find_s_type;
use crate::objects::lock;
use crate::prelude::*;

type Parameters = Record<vk::VideoSessionParametersKHR>;
type AddH264<'a> = vk::VideoDecodeH264SessionParametersAddInfoKHR<'a>;
type AddH265<'a> = vk::VideoDecodeH265SessionParametersAddInfoKHR<'a>;

// The `sType`s for a decode and for an encode, whose structs have the same members.
const CREATE_H264: [i32; 2] = [1_000_040_004, 1_000_038_001];
const CREATE_H265: [i32; 2] = [1_000_187_001, 1_000_039_001];
const ADD_H264: [i32; 2] = [1_000_040_005, 1_000_038_002];
const ADD_H265: [i32; 2] = [1_000_187_002, 1_000_039_002];

// Where the identifiers of each kind of set lie, from the outermost set to the set itself. The video headers' types
// are not named, since the bindings can be generated without them.
const H264_SPS: &[usize] = &[16];
const H264_PPS: &[usize] = &[4, 5];
const H265_VPS: &[usize] = &[4];
const H265_SPS: &[usize] = &[16, 18];
const H265_PPS: &[usize] = &[6, 5, 4];

#[derive(Default)]
pub struct ParameterSets(Mutex<Stored>);

#[derive(Clone, Default)]
struct Stored {
    /// How many identifiers each set has, which tells its kind, and those identifiers as the digits of one number.
    keys: BTreeSet<(u32, u32)>,
    untold: bool,
    updates: u32,
}

impl Stored {
    fn count(&self, identifiers: u32) -> Option<u32> {
        (!self.untold).then(|| self.keys.range((identifiers, 0)..=(identifiers, u32::MAX)).count() as u32)
    }

    /// # Safety
    /// There must be `count` sets at `first`.
    unsafe fn add<T>(&mut self, first: *const T, count: u32, identifiers: &[usize]) {
        if identifiers.iter().any(|&offset| offset >= size_of::<T>()) {
            self.untold = true;
            return;
        }
        // SAFETY: the caller's promise.
        for set in unsafe { slice(first, count) } {
            // SAFETY: the offset is that of a member of one byte.
            let byte = |offset| unsafe { std::ptr::from_ref(set).cast::<u8>().add(offset).read() };
            let key = identifiers.iter().fold(0, |key, &offset| key << 8 | u32::from(byte(offset)));
            self.keys.insert((identifiers.len() as u32, key));
        }
    }

    /// # Safety
    /// Each struct must be readable with its sets.
    unsafe fn add_all(&mut self, h264: Option<&AddH264>, h265: Option<&AddH265>) {
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(add) = h264 {
                self.add(add.p_std_sp_ss, add.std_sps_count, H264_SPS);
                self.add(add.p_std_pp_ss, add.std_pps_count, H264_PPS);
            }
            if let Some(add) = h265 {
                self.add(add.p_std_vp_ss, add.std_vps_count, H265_VPS);
                self.add(add.p_std_sp_ss, add.std_sps_count, H265_SPS);
                self.add(add.p_std_pp_ss, add.std_pps_count, H265_PPS);
            }
        }
    }
}

/// # Safety
/// The chain must be readable, and a link with either `sType` must have the members of a `T`.
unsafe fn find<'a, T>(chain: *const c_void, s_types: [i32; 2]) -> Option<&'a T> {
    // SAFETY: the caller's promise.
    s_types.into_iter().find_map(|s_type| unsafe { find_s_type(chain, s_type).cast::<T>().as_ref() })
}

/// # Safety
/// `info` must be readable, with all that it points to.
unsafe fn initial(cx: &Cx, info: &vk::VideoSessionParametersCreateInfoKHR) -> Stored {
    let mut stored = match cx.record(info.video_session_parameters_template) {
        Some(template) => Stored { updates: 0, ..lock(&template.state.0).clone() },
        None => Stored { untold: info.video_session_parameters_template.as_raw() != 0, ..Stored::default() },
    };
    // SAFETY: the caller's promise.
    unsafe {
        let h264 = find::<vk::VideoDecodeH264SessionParametersCreateInfoKHR>(info.p_next, CREATE_H264);
        let h265 = find::<vk::VideoDecodeH265SessionParametersCreateInfoKHR>(info.p_next, CREATE_H265);
        stored.add_all(
            h264.and_then(|it| it.p_parameters_add_info.as_ref()),
            h265.and_then(|it| it.p_parameters_add_info.as_ref()),
        );
    }
    stored
}

/// # Safety
/// `info` must be readable, with all that it points to.
pub unsafe fn created(cx: &Cx, info: &vk::VideoSessionParametersCreateInfoKHR, new: vk::VideoSessionParametersKHR) {
    // SAFETY: the caller's promise.
    cx.record(new).inspect(|new| *lock(&new.state.0) = unsafe { initial(cx, info) });
}

/// # Safety
/// `info` must be readable, with all that it points to.
pub unsafe fn sets_to_hold(cx: &Cx, info: &vk::VideoSessionParametersCreateInfoKHR, identifiers: u32) -> Option<u32> {
    // SAFETY: the caller's promise.
    unsafe { initial(cx, info) }.count(identifiers)
}

/// # Safety
/// `info` must be readable, with all that it points to.
pub unsafe fn updated(
    cx: &Cx,
    parameters: vk::VideoSessionParametersKHR,
    info: &vk::VideoSessionParametersUpdateInfoKHR,
) {
    let Some(parameters) = cx.record(parameters) else { return };
    let mut stored = lock(&parameters.state.0);
    stored.updates = info.update_sequence_count;
    // SAFETY: the caller's promise.
    unsafe { stored.add_all(find(info.p_next, ADD_H264), find(info.p_next, ADD_H265)) };
}

pub fn holds_set(_: &Cx, parameters: &Parameters, identifiers: u32, key: u32) -> Option<bool> {
    let stored = lock(&parameters.state.0);
    (!stored.untold).then(|| stored.keys.contains(&(identifiers, key)))
}

pub fn stored_sets(_: &Cx, parameters: &Parameters, identifiers: u32) -> Option<u32> {
    lock(&parameters.state.0).count(identifiers)
}

pub fn update_count(_: &Cx, parameters: &Parameters) -> Option<u32> {
    Some(lock(&parameters.state.0).updates)
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::*;

    #[test]
    fn the_identifiers_lie_where_the_video_headers_have_them() {
        macro_rules! offsets {
            ($ty:ident: $($member:ident),+) => { [$(offset_of!(vk::$ty, $member)),+] };
        }
        assert_eq!(H264_SPS, offsets!(StdVideoH264SequenceParameterSet: seq_parameter_set_id));
        assert_eq!(H264_PPS, offsets!(StdVideoH264PictureParameterSet: seq_parameter_set_id, pic_parameter_set_id));
        assert_eq!(H265_VPS, offsets!(StdVideoH265VideoParameterSet: vps_video_parameter_set_id));
        assert_eq!(
            H265_SPS,
            offsets!(StdVideoH265SequenceParameterSet: sps_video_parameter_set_id, sps_seq_parameter_set_id)
        );
        assert_eq!(
            H265_PPS,
            offsets!(StdVideoH265PictureParameterSet: sps_video_parameter_set_id, pps_seq_parameter_set_id, pps_pic_parameter_set_id)
        );
    }
}
