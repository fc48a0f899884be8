# Writes OUTPUT, a C file whose table SYMBOL holds the text of FILES (separated by "|").

string(REPLACE "|" ";" files "${FILES}")
set(arrays "")
set(rows "")
set(index 0)
foreach(path IN LISTS files)
    get_filename_component(name "${path}" NAME)
    file(READ "${path}" hex HEX)
    string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
    string(APPEND arrays "static const unsigned char text_${index}[] = {${bytes}0};\n")
    string(APPEND rows "    {\"${name}\", (const char *)text_${index}},\n")
    math(EXPR index "${index} + 1")
endforeach()
file(WRITE "${OUTPUT}"
    "#include \"common/embedded.h\"\n${arrays}const embedded_file ${SYMBOL}[] = {\n${rows}    {0, 0},\n};\n")
