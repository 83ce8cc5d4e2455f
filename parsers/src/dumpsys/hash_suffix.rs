//! Removes a vendor's suffix from every hash, so that hashes match the event log's tokens.

use std::collections::BTreeSet;

use super::dialects::HASH_SUFFIXES;
use super::{Container, Node};

/// A hash has 32 bits at most.
const LONGEST_HASH: usize = 8;

/// Before Android 5 a hash is a full-length aligned address, so a few can share a suffix by chance.
const MOST_ALIKE_ADDRESSES: usize = 3;

pub(super) fn remove(displays: &mut [Container]) {
    let mut hashes = Vec::new();
    displays.iter_mut().for_each(|display| collect(display, &mut hashes));
    let distinct: BTreeSet<&str> = hashes.iter().map(|hash| hash.as_str()).collect();
    let is_beyond_chance = distinct.iter().any(|hash| hash.len() > LONGEST_HASH)
        || distinct.len() > 1 && distinct.iter().any(|hash| hash.len() < LONGEST_HASH)
        || distinct.len() > MOST_ALIKE_ADDRESSES;
    let ends_all = |suffix: &&&str| distinct.iter().all(|hash| hash.ends_with(**suffix));
    if let Some(suffix) = HASH_SUFFIXES.iter().find(ends_all).filter(|_| is_beyond_chance) {
        hashes.into_iter().for_each(|hash| hash.truncate(hash.len() - suffix.len()));
    }
}

fn collect<'a>(container: &'a mut Container, hashes: &mut Vec<&'a mut String>) {
    hashes.extend(&mut container.hash);
    for child in &mut container.children {
        match child {
            Node::Container(inner) => collect(inner, hashes),
            Node::Activity(activity) => hashes.push(&mut activity.hash),
        }
    }
}
