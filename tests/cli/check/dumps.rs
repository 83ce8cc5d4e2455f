//! Tests that a dump is checked for consistency, and against the launch modes in it.

use amsa_fixtures::hierarchy::{Action, Phone};

use super::{assert_says, check, json, list, rules, violations};
use crate::support::{MAPS, NOTES};

/// Task 9 has two activities of the notes app, and is above task 10 of the maps app.
fn phone(api: u32) -> Phone {
    let mut phone = Phone::boot(api);
    phone.play([
        Action::Launch(NOTES),
        Action::Open(".MainActivity"),
        Action::Launch(MAPS),
        Action::Launch(NOTES),
    ]);
    phone
}

fn hist_line<'a>(dump: &'a str, package: &str) -> &'a str {
    dump.lines().find(|it| it.contains("* Hist") && it.contains(package)).expect("it is listed")
}

/// Returns a full dump in which the notes app has launch mode `mode`, and its top record `detail`.
fn with_mode(api: u32, mode: u32, detail: &str) -> String {
    let dump = phone(api).dump().replacen("launchMode=0", &format!("launchMode={mode}"), 2);
    let dump =
        dump.replace("finishing=false\n", "finishing=false\n          Intent { flg=0x10000000 }\n");
    dump.replacen("immersive=", &format!("{detail}\n          immersive="), 1)
}

#[test]
fn a_dump_alone_is_checked() {
    for api in Phone::API_LEVELS {
        let phone = phone(api);
        let mut split = phone.clone();
        split.play([Action::PictureInPicture, Action::Launch(MAPS), Action::SplitWith(NOTES)]);
        for capture in [phone.dump(), split.dump(), split.bugreport(&phone)] {
            let check = check(&capture);
            assert_eq!(check["hierarchy"][0]["records"], 4, "API {api}");
            assert!(rules(&check).is_empty(), "API {api}: {:?}", violations(&check));
        }
        assert!(list(&check(phone.dump())["inputs"][0]["notes"]).is_empty(), "API {api}");
    }
}

#[test]
fn a_record_that_names_another_task() {
    for api in Phone::API_LEVELS {
        let dump = phone(api).dump();
        let line = hist_line(&dump, MAPS);
        let dump = dump.replace(line, &line.replace(" t10}", " t9}"));
        let check = check(&dump);
        assert_eq!(rules(&check), ["record_names_its_task"], "API {api}");
        assert_says(&violations(&check)[0]["message"], &[MAPS, "in task 9", "under task 10"]);
        let of_another_app = json(&format!("check dump -p {NOTES}"), &[("dump", dump.as_bytes())]);
        assert!(rules(&of_another_app).is_empty());
    }
}

#[test]
fn a_record_in_two_tasks() {
    for api in Phone::API_LEVELS {
        let dump = phone(api).dump();
        let twin = hist_line(&dump, NOTES).replace("#1:", "#0:").replace(" t9}", " t10}");
        let check = check(dump.replace(hist_line(&dump, MAPS), &twin));
        assert_eq!(rules(&check), ["record_in_one_task"], "API {api}");
    }
}

#[test]
fn lost_lines_and_concatenated_dumps_are_not_violations() {
    for api in [23, 30, 34] {
        let mut phone = phone(api);
        let dump = phone.dump();
        let shaping = dump
            .lines()
            .filter(|it| ["Task", "Hist", "Stack"].iter().any(|word| it.contains(word)));
        for lost in shaping {
            assert!(
                rules(&check(dump.replacen(lost, "", 1))).is_empty(),
                "API {api} without {lost}"
            );
        }
        phone.play([Action::PictureInPicture]);
        let both = dump + &phone.dump();
        let grepped =
            both.split_inclusive('\n').filter(|it| it.contains("* Task") || it.contains("* Hist"));
        assert!(rules(&check(String::from_iter(grepped))).is_empty(), "API {api}");
        assert!(rules(&check(both)).is_empty(), "API {api}");
    }
}

#[test]
fn a_launch_mode_is_checked_unless_the_start_is_for_a_result() {
    for (api, mode, rule) in
        [(28, 2, "single_task"), (28, 3, "single_instance"), (34, 3, "single_instance")]
    {
        let broken = check(with_mode(api, mode, ""));
        assert_eq!(rules(&broken).first(), Some(&rule), "API {api}");
        assert_says(&violations(&broken)[0]["message"], &[NOTES, "(line "]);

        let for_result = with_mode(api, mode, "resultTo=ActivityRecord{1 u0 a/.B t9} resultCode=0");
        let filtered = with_mode(api, mode, "").replace("Intent {", "");
        assert!(
            rules(&check(for_result)).is_empty() && rules(&check(filtered)).is_empty(),
            "API {api}"
        );
    }
}
