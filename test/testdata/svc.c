// svc encode|half|decode: pipes 320x192 4:2:0 pictures through OpenH264, as two spatial layers. "half" halves the base's rate.
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <wels/codec_api.h>

enum { W = 320, H = 192 };
static unsigned char buffer[1 << 24];

static int encode(float baseRate) {
	ISVCEncoder *e;
	SEncParamExt p;
	if (WelsCreateSVCEncoder(&e)) return 1;
	(*e)->GetDefaultParams(e, &p);
	p.iPicWidth = W, p.iPicHeight = H, p.fMaxFrameRate = 25, p.iRCMode = RC_OFF_MODE, p.bEnableFrameSkip = false;
	p.iSpatialLayerNum = 2, p.iTemporalLayerNum = 2, p.uiIntraPeriod = 24, p.bEnableSceneChangeDetect = false;
	for (int i = 0; i < 2; i++) {
		SSpatialLayerConfig *layer = &p.sSpatialLayers[i];
		layer->iVideoWidth = W >> !i, layer->iVideoHeight = H >> !i, layer->fFrameRate = i ? 25 : baseRate, layer->iDLayerQp = 28;
	}
	if ((*e)->InitializeExt(e, &p)) return 1;
	SSourcePicture in = {.iColorFormat = videoFormatI420, .iStride = {W, W / 2, W / 2}, .iPicWidth = W, .iPicHeight = H,
		.pData = {buffer, buffer + W * H, buffer + W * H * 5 / 4}};
	for (; fread(buffer, W * H * 3 / 2, 1, stdin); in.uiTimeStamp += 40) {
		SFrameBSInfo out = {0};
		if ((*e)->EncodeFrame(e, &in, &out)) return 1;
		for (SLayerBSInfo *layer = out.sLayerInfo; layer < out.sLayerInfo + out.iLayerNum; layer++) {
			int size = 0;
			for (int n = 0; n < layer->iNalCount; n++) size += layer->pNalLengthInByte[n];
			fwrite(layer->pBsBuf, size, 1, stdout);
		}
	}
	return 0;
}

// decode writes the luma of the top layer.
static int decode(void) {
	ISVCDecoder *d;
	SDecodingParam p = {.uiTargetDqLayer = 0xFF, .sVideoProperty.eVideoBsType = VIDEO_BITSTREAM_SVC};
	if (WelsCreateDecoder(&d) || (*d)->Initialize(d, &p)) return 1;
	int size = fread(buffer, 1, sizeof buffer - 4, stdin);
	for (int at = 0, end; at <= size; at = end) {
		for (end = at + 4; end < size && memcmp(buffer + end, "\0\0\0\1", 4);) end++;
		unsigned char *planes[3] = {0};
		SBufferInfo info = {0};
		int ended = at == size;
		if (ended) (*d)->SetOption(d, DECODER_OPTION_END_OF_STREAM, &ended);
		if ((*d)->DecodeFrame2(d, ended ? NULL : buffer + at, ended ? 0 : end - at, planes, &info)) return 1;
		SSysMEMBuffer *picture = &info.UsrData.sSystemBuffer;
		for (int y = 0; info.iBufferStatus == 1 && y < picture->iHeight; y++) fwrite(planes[0] + y * picture->iStride[0], picture->iWidth, 1, stdout);
	}
	return 0;
}

int main(int argc, char **argv) {
	if (argc != 2) return 2;
	return !strcmp(argv[1], "decode") ? decode() : encode(!strcmp(argv[1], "half") ? 12.5 : 25);
}
