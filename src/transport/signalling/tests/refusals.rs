use serde_json::json;

use super::*;

#[test]
fn a_contradiction_is_refused_with_its_field_and_its_clause() {
    let event = |extra: Value| {
        let mut event = json!({"start": "2025-01-01T20:00:00Z", "duration": 60});
        event.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
        event
    };
    let link = json!({"service_id": 1, "event_id": 1});
    for (standard, mut document, field, reason) in [
        ("atsc", json!({"packing": "sbs"}), "packing", "A/104-5 clause 4.1"),
        ("dvb", json!({"hybrid": {"channel_type_3d": 4}}), "hybrid", "A/104-5"),
        ("dvb", json!({"dvb": {"form": "24/7"}}), "dvb.form", "clause 5.1 b"),
        ("dvb", json!({"packing": "sbs", "view": "2d", "dvb": {"form": "24/7"}}), "view", "clause 4.1"),
        (
            "dvb",
            json!({"switches": [{"at": "2025-01-01T20:00:00Z", "view": "3d"}]}),
            "switches[0].view",
            "clause 5.1 b",
        ),
        (
            "dvb",
            json!({"packing": "sbs", "dvb": {"depth_range": {"min": 5, "max": -5}}}),
            "dvb.depth_range",
            "clause 6.2.5",
        ),
        (
            "dvb",
            json!({"packing": "sbs", "events": [event(json!({"view": "2d", "simulcast": link}))]}),
            "events[0].simulcast",
            "clause 6.2",
        ),
        (
            "dvb",
            json!({"events": [event(json!({})), event(json!({"start": "2025-01-01T19:59:01Z"}))]}),
            "events[1].start",
            "overlaps events[0]",
        ),
        ("dvb", json!({"events": [event(json!({"name": "é".repeat(125)}))]}), "events[0].name", "251 bytes"),
        ("dvb", json!({"service_name": "\u{15}x"}), "service_name", "control character"),
        ("dvb", json!({"start_time": "1970-01-01T00:00:00Z"}), "start_time", "1981"),
        ("atsc", json!({"hybrid": {}}), "hybrid.channel_type_3d", "clause 4.7.2.1"),
        ("atsc", json!({"hybrid": {"channel_type_3d": 32}}), "hybrid.channel_type_3d", "0 to 31"),
        ("atsc", json!({"hybrid": {"channel_type_3d": 4, "pts": 1}}), "hybrid.pts", "clause 4.7.1.1"),
        ("atsc", json!({"service_name": "Eight ch"}), "service_name", "seven"),
        ("atsc", json!({"atsc": {"major": 100}}), "atsc.major", "1 to 99"),
        ("atsc", json!({"events": [event(json!({"view": "3d"}))]}), "events[0].view", "clause 4.1"),
        ("atsc", json!({"events": [event(json!({"id": 16_384}))]}), "events[0].id", "16383"),
    ] {
        document["standard"] = standard.into();
        let error = serde_json::from_value::<Settings>(document).unwrap().validate().unwrap_err();
        assert!(error.place() == Some(field) && error.to_string().contains(reason), "{field}: {error}");
    }
}
