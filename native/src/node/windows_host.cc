// On Windows an addon imports Node-API from "node.exe". Inside VS Code the host has another name, so the
// late-loaded imports are pointed at the running program instead.
#ifdef _WIN32
#include <windows.h>

#include <delayimp.h>
#include <string.h>

static FARPROC WINAPI UseHostProgram(unsigned event, DelayLoadInfo* info) {
  if (event != dliNotePreLoadLibrary || _stricmp(info->szDll, "node.exe") != 0) return nullptr;
  return reinterpret_cast<FARPROC>(GetModuleHandle(nullptr));
}

decltype(__pfnDliNotifyHook2) __pfnDliNotifyHook2 = UseHostProgram;
#endif
