//! WGSL as HLSL that every version of the language takes.
//!
//! naga writes `select` as `?:`. HLSL 2021, which is DXC's default, allows that only on a scalar condition, and has a
//! `select` of its own, which earlier versions lack. So each `?:` becomes a macro that is one or the other.

use naga::Module;
use naga::back::hlsl;
use naga::valid::ModuleInfo;
use tetraprobe_probes::error::Result;

use super::untranslatable;

const MACRO: &str = "TETRAPROBE_SELECT";

pub fn translate(module: &Module, info: &ModuleInfo) -> Result<String> {
    let options = hlsl::Options { force_loop_bounding: false, ..Default::default() };
    let mut text = String::new();
    hlsl::Writer::new(&mut text, &options, &Default::default()).write(module, info, None).map_err(untranslatable)?;
    let mut portable = format!(
        "#if defined(__HLSL_VERSION) && __HLSL_VERSION >= 2021\n\
         #define {MACRO}(condition, yes, no) select(condition, yes, no)\n\
         #else\n\
         #define {MACRO}(condition, yes, no) ((condition) ? (yes) : (no))\n\
         #endif\n\n"
    );
    for line in text.lines() {
        portable += &with_macros(line.into());
        portable.push('\n');
    }
    Ok(portable)
}

/// The place of the first of `marks` outside all brackets, or of the first bracket that closes none. `closing` is the
/// kind of bracket that closes, in the order in which `characters` come.
fn find_outside_brackets(characters: impl Iterator<Item = (usize, char)>, closing: char, marks: &str) -> Option<usize> {
    let mut depth = 0;
    for (place, character) in characters {
        match character {
            _ if depth == 0 && (character == closing || marks.contains(character)) => return Some(place),
            _ if character == closing => depth -= 1,
            '(' | ')' => depth += 1,
            _ => {}
        }
    }
    None
}

/// Where the condition starts in `before`, which is a line up to its `?`.
fn condition_start(before: &str) -> usize {
    let statement = ["return ", " = "].iter().find_map(|lead| Some(before.find(lead)? + lead.len())).unwrap_or(0);
    find_outside_brackets(before.char_indices().rev(), '(', "").map_or(statement, |bracket| bracket + 1)
}

/// Replaces each `?:` in a line by the macro. naga puts a `?:` in brackets of its own, or else makes it the whole
/// value of a statement.
fn with_macros(mut line: String) -> String {
    while let Some((before, after)) = line.split_once(" ? ") {
        let Some(colon) = find_outside_brackets(after.char_indices(), ')', ":") else { break };
        let yes = after[..colon].trim();
        let rest = after[colon + 1..].trim_start();
        let (no, tail) = rest.split_at(find_outside_brackets(rest.char_indices(), ')', ";").unwrap_or(rest.len()));
        let (head, condition) = before.split_at(condition_start(before));
        line = format!("{head}{MACRO}({condition}, {yes}, {no}){tail}");
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_and_bare_conditionals_become_macros() {
        for (given, wanted) in [
            (
                "a = f((((x < y) ? b : c) ? (d ? e : g(1, 2)) : h), 3);",
                "a = f((S((S((x < y), b, c)), (S(d, e, g(1, 2))), h)), 3);",
            ),
            ("    return lhs % (rhs == 0u ? 1u : rhs);", "    return lhs % (S(rhs == 0u, 1u, rhs));"),
            ("    int3 d = ((a == 1) | (b == 0)) ? 1 : b;", "    int3 d = S(((a == 1) | (b == 0)), 1, b);"),
            ("    return v >= 0 ? v : asint(-v);", "    return S(v >= 0, v, asint(-v));"),
            ("float4 f(float3 p : LOC0) : SV_Target0", "float4 f(float3 p : LOC0) : SV_Target0"),
        ] {
            assert_eq!(with_macros(given.into()).replace(MACRO, "S"), wanted);
        }
    }
}
