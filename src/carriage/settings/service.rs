//! The settings of one subtitle service, and their validation.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::profile::Profile;
use super::{Display, Logo, Newfor};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::{is_default, language};
use crate::carriage::dvb::encoder::Coding;
use crate::stereo::depth;
use crate::subtitle::render::Style;
use crate::transport::mux::check_program;
use crate::transport::{Language, Pid};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = SubtitleService)]
pub struct Subtitles {
    /// Its name in routes: up to 64 letters, digits, dots, dashes and underscores.
    pub name: String,
    #[serde(default = "english")]
    pub language: Language,
    /// Unset, it is sd or hd, following the programme's video.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile: Option<Profile>,
    /// Unset, a free PID is picked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pid: Option<Pid>,
    /// The name of an earlier service whose PID also carries this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share_pid_with: Option<String>,
    /// The programme to add to, if not the channel's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub program: Option<u16>,
    /// Announce it as subtitles for the hard of hearing.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hard_of_hearing: bool,
    /// Announce this subtitling_type instead of the one that the profile has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subtitling_type: Option<u8>,
    /// Also send a 3D service without its depth, on a PID of its own, for 2D receivers.
    #[serde(default, skip_serializing_if = "is_default")]
    pub twin_2d: bool,
    /// The PID of the 2D twin. Unset, a free one is picked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub twin_pid: Option<Pid>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub display: Display,
    /// How text looks where its file does not say.
    #[serde(default, skip_serializing_if = "is_default")]
    pub style: Style,
    #[serde(default, skip_serializing_if = "is_default")]
    pub coding: Coding,
    /// A picture that stays on the screen. Services on one PID send it once, in an ancillary page.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub logo: Option<Logo>,
    /// Takes live subtitles from a Newfor workstation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub newfor: Option<Newfor>,
    /// How a 3D service places its subtitles in depth.
    #[serde(default, skip_serializing_if = "is_default")]
    pub depth: depth::Settings,
}

fn english() -> Language {
    Language::ENGLISH
}

impl Subtitles {
    pub fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            language: english(),
            profile: None,
            pid: None,
            share_pid_with: None,
            program: None,
            hard_of_hearing: false,
            subtitling_type: None,
            twin_2d: false,
            twin_pid: None,
            display: Display::default(),
            style: Style::default(),
            coding: Coding::default(),
            logo: None,
            newfor: None,
            depth: depth::Settings::default(),
        }
    }

    pub fn validate(&self, earlier: &[Self]) -> Result<()> {
        self.check_name(earlier).map_err(|error| error.at("name"))?;
        self.check_sharing(earlier).map_err(|error| error.at("share_pid_with"))?;
        check_program(self.program).map_err(|error| error.at("program"))?;
        self.newfor.iter().try_for_each(Newfor::validate).map_err(|error| error.in_field("newfor"))?;
        if self.twin_2d && self.profile != Some(Profile::ThreeD) {
            return Err(Error::input("only a 3D service has a 2D twin", "set the profile to 3d").at("twin_2d"));
        }
        if self.twin_pid.is_some() && !self.twin_2d {
            return Err(Error::input("there is no twin", "set twin_2d, or remove this field").at("twin_pid"));
        }
        self.style.validate().map_err(|error| error.in_field("style"))?;
        self.depth.validate().map_err(|error| error.in_field("depth"))?;
        self.coding.validate().map_err(|error| error.in_field("coding"))?;
        if self.coding.needs_uhd() && self.profile != Some(Profile::Uhd) {
            let problem = "progressive objects and alternative CLUTs are for UHD receivers (EN 300 743 table 5)";
            return Err(Error::input(problem, "set the profile to uhd").at("coding"));
        }
        if self.coding.progressive && self.subtitling_type.is_some_and(|kind| ![0x16, 0x26].contains(&kind)) {
            let problem = "progressive objects must be announced as 0x16 or 0x26 (EN 300 743 clause 7.2.5.3)";
            return Err(Error::input(problem, "leave it out").at("subtitling_type"));
        }
        self.logo.iter().try_for_each(Logo::validate).map_err(|error| error.in_field("logo"))?;
        self.display.validate(self.fixed_profile()).map_err(|error| error.in_field("display"))
    }

    fn check_name(&self, earlier: &[Self]) -> Result<()> {
        let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        if self.name.len() > 64 || !self.name.bytes().all(allowed) || self.name.bytes().all(|byte| byte == b'.') {
            let remedy = "use 1 to 64 letters, digits, dots, dashes and underscores";
            Err(Error::input(format!("{:?} cannot be a name", self.name), remedy))
        } else if earlier.iter().any(|other| other.name == self.name) {
            Err(Error::input(format!("two services are called {:?}", self.name), "rename one"))
        } else {
            Ok(())
        }
    }

    fn check_sharing(&self, earlier: &[Self]) -> Result<()> {
        let Some(name) = &self.share_pid_with else { return Ok(()) };
        match earlier.iter().find(|other| other.name == *name && other.share_pid_with.is_none()) {
            None => Err(Error::input(
                format!("no earlier service called {name:?} has a PID of its own"),
                "list that service first",
            )),
            Some(_) if self.pid.is_some() => Err(Error::input("this service also sets a pid", "remove one of the two")),
            Some(_) if earlier.iter().filter(|other| other.share_pid_with == self.share_pid_with).count() >= 7 => {
                Err(Error::input("a PID carries at most eight services", "give this one a PID of its own"))
            }
            Some(other) if (other.fixed_profile(), other.program) != (self.fixed_profile(), self.program) => {
                Err(Error::input(
                    "services on one PID need one decoder model and one clock (EN 300 743 clauses 6.1 and 7.2.1)",
                    format!("give it the profile and the program of {name:?}"),
                ))
            }
            Some(_) => Ok(()),
        }
    }
}

/// Warns of services that a receiver's menu cannot tell apart, since it lists them only by language and type.
pub fn services_alike(services: &[Subtitles]) -> Vec<Warning> {
    let entry = |s: &Subtitles| {
        (language::shortest(&s.language.to_string()), s.program, s.profile, s.hard_of_hearing, s.subtitling_type)
    };
    let warning = |(n, service): (usize, &Subtitles)| {
        let other = services[..n].iter().position(|other| entry(other) == entry(service))?;
        let problem = format!("subtitle services {} and {} are both {}", other + 1, n + 1, service.language);
        let remedy = "give each its language, or mark one as for the hard of hearing";
        Some(Warning::new("services_alike", format!("{problem}, so a viewer cannot tell them apart; {remedy}")))
    };
    services.iter().enumerate().filter_map(warning).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, from_value, json};

    use super::*;

    #[test]
    fn services_on_one_pid_need_one_model_and_a_window_is_at_most_hd() {
        let first: Subtitles = from_value(json!({"name": "a", "profile": "hd"})).unwrap();
        let refused = |settings: Value| {
            let outcome = from_value::<Subtitles>(settings).unwrap().validate(std::slice::from_ref(&first));
            outcome.err().map(|error| error.place().unwrap().to_owned())
        };
        let sharing =
            |profile, program| json!({"name": "b", "share_pid_with": "a", "profile": profile, "program": program});
        assert_eq!(refused(sharing("hd", None)), None);
        assert_eq!(refused(sharing("sd", None)).unwrap(), "share_pid_with");
        assert_eq!(refused(sharing("hd", Some(2))).unwrap(), "share_pid_with");
        let window = |width| json!({"x": 0, "y": 0, "width": width, "height": 1080});
        let uhd =
            |width| json!({"name": "b", "profile": "uhd", "display": {"size": [3840, 2160], "window": window(width)}});
        assert_eq!(refused(uhd(1920)), None);
        assert_eq!(refused(uhd(1921)).unwrap(), "display.window");
    }
}
