# shellcheck shell=bash
# Bash completion for junkyard(1).

_junkyard_options() {
  case $1 in
    run)
      echo --flags --suppressions --allow-unchecked --leaks --json --sarif --junit
      echo --leak-limit --write-suppressions
      echo --quiet --tool --leak-check --show-leak-kinds --errors-for-leak-kinds --error-exitcode
      echo --log-file --num-callers --trace-children --track-origins
      ;;
    hunt) echo --flags --suppressions --allow-unchecked --quick --timeout ;;
    symbolize) echo --directory ;;
    rewrite) echo --list ;;
    options) echo --flags ;;
    trace) echo --address --summary --perfetto --stacks --top ;;
  esac
  echo --help
}

_junkyard_takes_value() {
  [[ $1 =~ ^--(flags|suppressions|json|sarif|junit|timeout|address|perfetto|top|directory)$ ||
    $1 =~ ^--(leak-limit|write-suppressions)$ ]]
}

# Completes the command that starts at word $1, as if it stood alone.
_junkyard_command() {
  if declare -F _command_offset >/dev/null; then
    _command_offset "$1"
  elif ((COMP_CWORD == $1)); then
    mapfile -t COMPREPLY < <(compgen -c -- "${COMP_WORDS[COMP_CWORD]}")
  else
    compopt -o default 2>/dev/null
  fi
}

_junkyard() {
  local current=${COMP_WORDS[COMP_CWORD]} subcommand=${COMP_WORDS[1]} option='' word index
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    mapfile -t COMPREPLY < <(
      compgen -W 'run hunt symbolize options trace rewrite --help --version' -- "$current"
    )
    return 0
  fi

  # Afterwards, `option` is the one whose value is being typed. Bash splits --json=FILE in three.
  for ((index = 2; index <= COMP_CWORD; index++)); do
    word=${COMP_WORDS[index]}
    if [[ -n $option ]]; then
      [[ $word == = ]] || ((index == COMP_CWORD)) || option=''
    elif ((index < COMP_CWORD)) && _junkyard_takes_value "$word"; then
      option=$word
    elif [[ $subcommand != run && $subcommand != hunt ]]; then
      continue
    elif [[ $word == -- ]] && ((index < COMP_CWORD)); then
      _junkyard_command $((index + 1))
      return 0
    elif [[ $word != -* ]]; then
      _junkyard_command "$index"
      return 0
    fi
  done

  if [[ -z $option && $current == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$(_junkyard_options "$subcommand")" -- "$current")
  elif [[ ! $option =~ ^--(flags|timeout|address|top|leak-limit)$ && $subcommand != options ]]; then
    compopt -o default 2>/dev/null
  fi
  return 0
}

complete -F _junkyard junkyard
