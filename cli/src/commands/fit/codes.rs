//! Warns of values such as −999, which look like a code for "missing" that nobody declared.

use earlystop::front_ends::{Suspect, suspects};

use crate::{
    input::{Dataset, quoted},
    remarks::Remarks,
};

pub fn warn_of_codes(dataset: &Dataset, file: &str, remarks: &mut Remarks) {
    let in_target = suspects(&dataset.target, 1).into_iter().map(|found| (&dataset.target_name, found));
    let in_features = suspects(&dataset.features.values, dataset.features.columns).into_iter();
    let all = in_target.chain(in_features.map(|found| (&dataset.feature_names[found.column], found)));
    for (name, found) in all.take(Suspect::MOST) {
        let (column, value) = (quoted(name), found.value);
        remarks.say(
            Suspect::CODE,
            true,
            format_args!(
                "{file}: column {column} {found}; if that stands for a missing value, pass --missing {value}"
            ),
        );
    }
}
