# shellcheck shell=bash
# Bash completion for tauscan. Commands, options and models come from the command itself.
_tauscan() {
    local program=${COMP_WORDS[0]} word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices
    if ((COMP_CWORD == 1)); then
        choices=$("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
    elif [[ $word == -* ]]; then
        choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^  \(--\?[a-z-]*\).*/\1/p')
    elif [[ $before == --* ]]; then
        choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | awk -v option="$before" '$1 == option && $2 ~ /\|/ {print $2}' | tr '|' ' ')
    elif ((COMP_CWORD == 2)); then
        choices="$("$program" models | cut -d' ' -f1) $(compgen -f -- "$word")"
    fi
    mapfile -t COMPREPLY < <(tr -s ' ' '\n' <<<"${choices-}" | awk -v start="$word" '$0 != "" && substr($0, 1, length(start)) == start')
}
complete -o default -o filenames -F _tauscan tauscan
