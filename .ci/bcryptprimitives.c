/* Go's runtime takes its random bytes from ProcessPrng in bcryptprimitives.dll,
   which Wine 8 lacks. wine-exec builds this stand-in, for tests only. */
#include <windows.h>

BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length); /* RtlGenRandom */

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length)
{
	return length <= MAXDWORD && SystemFunction036(buffer, (ULONG)length);
}
